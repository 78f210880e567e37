"""What every model shares. It knows nothing about fish."""
