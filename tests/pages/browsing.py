"""What the tests of both pages do in the browser."""

from selenium.webdriver import Keys

HOSTILE = "<img src=x onerror=\"document.title='ran'\">$\\frac{$"


def shown_at(browser, path, width):
    size = {"width": width, "height": 1000, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get(path.as_uri())


def look_up(browser, typed):
    browser.find_element("id", "site").send_keys(Keys.CONTROL, "a", Keys.NULL, typed)
    return browser.find_element("id", "site-view")


def labels_on_the_map(browser):
    labels = browser.execute_script(
        "return [...document.querySelectorAll('.site')].map((mark) => mark.ariaLabel)"
    )
    return dict(label.split(": ", 1) for label in labels)


def assert_sound(browser):
    """The page fits its window, has asked for nothing, and has logged no error."""
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []
