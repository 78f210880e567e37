"""Open a built page as a reader would."""

from contextlib import contextmanager


@contextmanager
def visiting(browser, address, name, width=1280, **options):
    """Yield a page. Fail afterwards if it asked for anything outside, or a script went wrong."""
    faults = []

    def guard(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    with browser.new_context(viewport={"width": width, "height": 844}, **options) as context:
        page = context.new_page()
        page.route(lambda url: not url.startswith(address), guard)
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        page.on("response", lambda reply: reply.status < 400 or faults.append(f"lost: {reply.url}"))
        page.goto(f"{address}{name}.html")
        if options.get("java_script_enabled", True):
            page.wait_for_url(lambda url: not url.endswith("/index.html"))
            page.evaluate("window.MathJax?.startup?.promise.then(() => document.fonts.ready)")
        yield page
    assert not faults
