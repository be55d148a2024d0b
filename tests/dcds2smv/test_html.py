"""The HTML report and the notebook fragments, in a real Chromium."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import pytest

import dcds2smv
from dcds2smv.reports.html import report_html
from dcds2smv.translator.semantics.database import Database, Fact
from support.corpus import CONFORMANCE
from support.nets import CLAIM

AWKWARD = CONFORMANCE / "pitfalls" / "awkward_names.dcds"
SHOP = """\
relation Order(id, address), Packed(), Shop(name);
fresh service newId();
nondeterministic service typed();
init Shop('main');
action Place() when !Order(_, _) { keep Shop; add Order(newId(), typed()); }
action Pack() { keep *; add Packed(); }
action Ship() when Packed() {
  keep Shop;
}
rule Order(_, _) & !Packed() |-> Pack();
property open: AG (Shop('main') | Shop('a;b')  # still; the formula
  );
property kept: AG forall o. Order(o, _) -> AX Order(o, _);
property rests: AF AG !Packed();
"""


def checked(text):
    return dcds2smv.check(dcds2smv.loads(text), backend="builtin")


@pytest.fixture(scope="module")
def shop():
    return report_html(checked(SHOP))


@pytest.fixture(scope="module")
def awkward():
    return dcds2smv.check(dcds2smv.load(AWKWARD), backend="builtin")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page from a file. Any other request, console message, script error or dialog fails the test."""
    file, trouble = tmp_path / "report.html", []

    def visit(html, fragment="", **options):
        file.write_text(html, encoding="utf-8")
        page = pages.enter_context(browser.new_context(offline=True, **options)).new_page()
        page.set_default_timeout(10_000)
        page.on("request", lambda request: request.url.startswith(file.as_uri()) or trouble.append(request.url))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.goto(file.as_uri() + fragment)
        return page

    with ExitStack() as pages:
        yield visit
    assert trouble == []


def shown(page, selector):
    return [" ".join(text.split()) for text in page.locator(f"{selector}:visible").all_inner_texts()]


def step(page):
    (heading,) = shown(page, ".step h4 small")
    return int(heading.removeprefix("Step "))


def fired_lines(page):
    return page.locator(".listing > :has(.fired)").evaluate_all("lines => lines.map(line => +line.dataset.line)")


def test_opens_on_the_first_failure(visit, shop):
    page = visit(shop)
    assert shown(page, ".properties a") == ["✓ holds open", "✗ fails kept", "✗ fails rests"]
    assert shown(page, ".claim h2") == ["kept fails"]
    assert "builtin" in shown(page, ".claim .detail")[0]
    assert (step(page), fired_lines(page), shown(page, ".step td + td")) == (0, [], ["'main'"])
    page.click(".properties .holds")
    assert shown(page, ".claim pre") == ["property open: AG (Shop('main') | Shop('a;b') # still; the formula );"]


def test_stepping_by_keyboard(visit, shop):
    page = visit(shop)
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("ArrowRight")
    assert (step(page), fired_lines(page)) == (1, [5])
    assert shown(page, ".step dd code") == ["newId() = #1", "typed() = #2"]
    assert shown(page, ".step table:has(.added) th + th") == ["id", "address"]
    assert shown(page, "tr.added") == ["+ #1 #2"]
    page.keyboard.press("ArrowRight")
    assert (step(page), fired_lines(page)) == (2, [6, 10])
    assert shown(page, ".step dd code") == ["o = #1 chosen here"]
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    assert (step(page), fired_lines(page)) == (3, [7, 8, 9])
    assert shown(page, "tr.removed") == ["− #1 o #2", "− true"]
    assert shown(page, ".step dd code") == ["o = #1 from step 2"]
    assert shown(page, ".note") == ["Here Order(o, _) is false"]
    assert "Ship()" in page.text_content("[aria-live]")
    page.reload()
    assert step(page) == 3


def test_tab_reaches_the_controls_and_shows_the_focus(visit, shop):
    page = visit(shop)

    def tab_to(selector):
        for _ in range(12):
            page.keyboard.press("Tab")
            assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") == "solid"
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("[href='#property-rests']")
    page.keyboard.press("Enter")
    assert shown(page, ".claim h2") == ["rests fails"]
    tab_to("[data-move='1']")
    page.keyboard.press("Space")
    assert step(page) == 1
    tab_to(".steps a")
    page.keyboard.press("End")
    assert "go round for ever" in shown(page, ".turn")[0]
    assert shown(page, ".steps a:focus small") == ["back to 0"]
    page.keyboard.press("Home")
    assert shown(page, ".turn") == ["The loop starts here."]
    tab_to(".listing")


def test_the_graph_follows_the_step(visit, shop):
    pytest.importorskip("pygraphviz")
    page = visit(shop, "#step-kept-1")
    assert page.locator("#property-kept .edge.current text").text_content().strip() == "Place"
    page.keyboard.press("ArrowRight")
    assert page.locator("#property-kept .edge.current text").text_content().strip() == "Pack"
    assert "Packed()" in page.locator("#property-kept .node.current").text_content()


def luminance(colour):
    channels = [int(each) / 255 for each in re.findall(r"\d+", colour)[:3]]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


# The colour of each visible text, and of what is behind it.
COLOURS = """() => [...document.body.querySelectorAll("*")]
  .filter(e => e.checkVisibility() && [...e.childNodes].some(n => n.nodeType === 3 && n.data.trim()))
  .filter(e => !e.closest("[aria-disabled=true]"))
  .map(e => {
    const style = getComputedStyle, drawn = e.matches("text"), shape = drawn && e.parentElement.firstElementChild;
    if (drawn && style(shape).fill !== "none") return [e.textContent, style(e).fill, style(shape).fill];
    let back = e;
    while (style(back).backgroundColor === "rgba(0, 0, 0, 0)") back = back.parentElement;
    return [e.textContent, drawn ? style(e).fill : style(e).color, style(back).backgroundColor];
  })"""


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_all_text_has_contrast(visit, awkward, scheme):
    page = visit(report_html(awkward), "#step-count-3", color_scheme=scheme)
    background = luminance(page.evaluate("getComputedStyle(document.body).backgroundColor"))
    assert (background < 0.5) == (scheme == "dark")
    colours = page.evaluate(COLOURS)
    assert len(colours) > 50
    for text, *pair in colours:
        darker, lighter = sorted(map(luminance, pair))
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5, text


def test_awkward_constants_stay_text_on_a_narrow_screen(visit, awkward):
    page = visit(report_html(awkward), "#step-count-2", viewport={"width": 320, "height": 640})
    assert shown(page, "tr.added") == ["+ '{{ 7 * 7 }}'", "+ '<script>alert(1)</script>'"]
    assert page.locator(".listing code").all_text_contents() == AWKWARD.read_text(encoding="utf-8").splitlines()
    assert page.locator("script").count() == 1
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    page.keyboard.press("ArrowRight")
    assert shown(page, ".turn") == ["The run is stuck here: no action can run."]
    assert "deadlock" in shown(page, "#warnings")[0]


def test_without_javascript_everything_is_shown(visit, shop):
    page = visit(shop, java_script_enabled=False)
    assert shown(page, ".claim h2") == ["open holds", "kept fails", "rests fails"]
    assert len(shown(page, "#property-kept .step")) == 4
    assert shown(page, "button") == []
    assert page.is_visible("#spec")


def test_without_graphviz_only_the_picture_is_lost(visit, monkeypatch, tmp_path):
    report = checked(SHOP)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pygraphviz", None)
        patch.setenv("PATH", str(tmp_path))
        html = report_html(report)
    page = visit(html)
    assert "needs Graphviz" in shown(page, ".picture")[0]
    page.keyboard.press("ArrowRight")
    assert (step(page), page.locator("svg").count()) == (1, 0)


def test_an_unknown_verdict_gives_its_reason(visit):
    report = checked(SHOP)
    undecided = replace(report["kept"], verdict="unknown", reason="<b>too</b> many states", witness=None)
    page = visit(report_html(replace(report, properties=(report["open"], undecided))))
    page.keyboard.press("ArrowRight")
    assert shown(page, ".reason") == ["<b>too</b> many states"]


def test_a_spec_without_properties(visit):
    page = visit(report_html(checked("relation R(); action Go() when true { add R(); }")))
    assert "no property" in shown(page, "header")[0]
    assert page.is_visible("#spec")


def test_a_large_database_and_a_long_run(visit):
    rows = ", ".join(f"Big({number})" for number in range(5000))
    report = checked(f"relation Big(n); init {rows}; action Go(n) when false & Big(n) {{}} property p: Big('x');")
    facts = tuple(Fact("Big", (str(number),)) for number in range(100_000))
    database = Database(facts)
    steps = [dcds2smv.Step(None, (), (), database)]
    steps += [dcds2smv.Step("Go", (), (), database, added=facts[-1:])] * 198
    steps += [dcds2smv.Step("Go", ("77777",), (), database), dcds2smv.Step("Go", (), (), Database(), removed=facts)]
    result = replace(report["p"], witness=dcds2smv.Witness(tuple(steps)), graph=None)
    html = report_html(replace(report, properties=(result,)))
    assert len(html) < 600_000
    page = visit(html, "#step-p-198")
    assert shown(page, "tr.added") == ["+ 99999"]
    assert shown(page, "tfoot")[0].startswith("99,984 more unchanged rows")
    page.keyboard.press("ArrowRight")
    assert "77777" in shown(page, "tr.unchanged")
    page.keyboard.press("ArrowRight")
    assert shown(page, "tfoot")[0].startswith("99,750 more removed rows")
    assert "characters left out" in shown(page, ".gap")[0]
    assert shown(page, ".fired")[0] == "action"


def test_the_command_writes_the_same_bytes_each_time(tmp_path):
    pages = [tmp_path / "1.html", tmp_path / "2.html"]
    for page in pages:
        command = [sys.executable, "-m", "dcds2smv", "check", AWKWARD, "--backend", "builtin", "--html", page]
        environment = os.environ | {"PYTHONHASHSEED": page.stem}
        assert subprocess.run(command, env=environment, capture_output=True, check=False).returncode == 1
    assert pages[0].read_bytes() == pages[1].read_bytes()


def test_notebook_fragments_are_static_and_escaped(visit, awkward):
    parts = [awkward, awkward["count"], dcds2smv.analyze(awkward.spec)]
    page = visit("<meta charset=utf-8>" + "".join(f"<article>{part._repr_html_()}</article>" for part in parts))
    report, result, analysis = shown(page, "article")
    assert page.locator("script, style, link, [id]").count() == 0
    assert "+ G('<script>alert(1)</script>')" in report
    assert report.endswith("3 hold, 1 fails.")
    assert result.startswith("holds count")
    assert "+ A('{{ 7 * 7 }}')" in result
    assert "été" in analysis


def test_a_witness_prints_as_its_actions(awkward):
    assert repr(awkward["count"].witness) == """<Witness: tau("it's"), delta(), proc(); stuck>"""


def test_a_net_shows_the_marking_of_the_current_step(visit):
    page = visit(report_html(dcds2smv.check(CLAIM, backend="builtin")), "#step-proper_completion-2")

    def titles(selector):
        return page.locator(f".property:visible {selector} > title").all_text_contents()

    assert titles(".place:has(.tokens:visible)") == ["damage open", "policy checked"]
    page.keyboard.press("ArrowRight")
    assert titles(".place:has(.tokens:visible)") == ["damage open", "closed"]
    assert titles(".transition.current") == ["Reject: covered == false"]
