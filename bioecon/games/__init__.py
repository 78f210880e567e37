"""Players who compete for one stock, each with its own price, cost, gear and discount rate.

Each player is a `~bioecon.Fishery`. All must have the same growth law, and a catch that is linear
in effort. Results list the players in the order given.
"""

from ._play import Equilibrium, Outcome, nash, play
from ._reply import BestReply, best_reply

__all__ = ["BestReply", "Equilibrium", "Outcome", "best_reply", "nash", "play"]
