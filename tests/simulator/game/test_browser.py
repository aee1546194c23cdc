"""A whole lesson in Chromium. Set FLATSPREAD_SCREENSHOTS to a folder to keep a picture of every phase."""

import csv
import os
from pathlib import Path

from playwright.sync_api import expect

from tests.simulator.game.live import Server

NAMES = ["Volt Vultures", "<img src=x> & Co", "=Ωmega 電池"]
ROUNDS = "practice,practice,entry,entry,entry,cartel,entrants"
PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}


expect.set_options(timeout=30_000)


class Room:
    def __init__(self, browser, server):
        self.browser, self.server, self.errors, self.pictures = browser, server, [], 0
        self.teacher = self.open(f"/teacher#{server.secret}", viewport={"width": 1280, "height": 800})
        self.projector = self.open(f"/projector#{server.class_key}", viewport={"width": 1280, "height": 720})
        self.phones = [self.open(path, **PHONE) for path in (f"/#{server.class_key}", "/", "/")]

    def open(self, path, **device):
        page = self.browser.new_context(reduced_motion="reduce", **device).new_page()
        page.on("pageerror", lambda error: self.errors.append(error))
        page.on("console", lambda line: "Failed to load" in line.text or self.errors.append(line.text))
        page.on("request", lambda sent: self.server.address in sent.url or self.errors.append(sent.url))
        page.goto(self.server.address + path)
        return page

    def advance(self, label):
        """By keyboard, and without the wait that guards against a double press."""
        self.teacher.evaluate("$('advance').removeAttribute('aria-disabled')")
        self.press("#advance", "n", label)

    def press(self, button, key, label):
        step = self.teacher.evaluate("link.view.step")
        self.teacher.press(button, key)
        until(self.teacher, f"link.view.step === {step + 1}")
        self.see(label)

    def see(self, label):
        self.catch_up()
        for page in (self.teacher, self.projector, *self.phones):
            expect(page.locator("#eyebrow")).to_have_text(label)

    def catch_up(self):
        """Spares the wait for the next poll. The lobby and the restart show that pages poll by themselves."""
        for page in (self.teacher, self.projector, *self.phones):
            page.evaluate("link.refresh()")

    def look(self, name):
        """Nothing spills off a screen, and the projector never holds the secret."""
        self.pictures += 1
        self.projector.evaluate("link.refresh()")
        assert self.server.secret not in self.projector.content() + self.teacher.url
        assert self.projector.evaluate("document.body.scrollHeight <= innerHeight")
        for view, page in (("teacher", self.teacher), ("projector", self.projector), ("phone", self.phones[0])):
            assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
            if folder := os.environ.get("FLATSPREAD_SCREENSHOTS"):
                page.screenshot(path=Path(folder, f"{view}-{self.pictures:02}-{name}.png"))

    def row(self, name):
        return self.teacher.locator("#roster tr", has_text=name)


def until(page, condition):
    """Checked at every frame, where `expect` waits longer after each miss."""
    page.wait_for_function(f"() => {condition}")


def send(phone, **numbers):
    for field, value in numbers.items():
        phone.fill(f"#{field}", str(value))
    phone.keyboard.press("Enter")
    until(phone, "document.querySelector('form:not([hidden]) .status').textContent.startsWith('✓ Sent')")


def join(room):
    expect(room.phones[0].locator("#name")).to_be_focused()
    room.look("empty")
    room.phones[1].fill("#pin", "000000")
    room.phones[1].keyboard.press("Enter")
    expect(room.phones[1].locator("#join-status")).to_contain_text("not the PIN")
    for phone, name, prediction in zip(room.phones, NAMES, ("Rise", "Stay about", "about nothing"), strict=True):
        if phone is not room.phones[0]:
            phone.fill("#pin", room.server.pin)
        phone.fill("#name", name)
        phone.keyboard.press("Enter")
        phone.get_by_label(prediction).check()
        expect(phone.locator("#predict-status")).to_contain_text("sent")
    expect(room.projector.locator("#arrivals li")).to_have_text(NAMES[::-1])
    room.look("lobby")
    room.projector.evaluate("show({...link.view, pin: '888888888888'})")
    assert room.projector.evaluate(
        "$('pin').getBoundingClientRect().right <= innerWidth && $('pin').getClientRects().length === 1"
    )


def practise(room):
    room.teacher.click("#advance")
    until(room.teacher, "link.view.step === 1 && !$('advance').hasAttribute('aria-disabled')")
    room.teacher.dispatch_event("#advance", "click", {"detail": 2})  # the second half of a slow double click
    room.see("Round 1 of 7")
    for phone, buy in zip(room.phones, (50, 75, 100), strict=True):
        send(phone, buy=buy, sell=150)
    room.catch_up()
    expect(room.projector.locator("#figures")).to_contain_text("3 of 3")
    room.look("practice")
    room.advance("Round 1 of 7 · result")
    expect(room.phones[0].locator("#lesson")).to_contain_text("% of the best possible")
    room.look("practice-result")
    room.advance("Round 2 of 7")
    expect(room.phones[0].locator("#buy")).to_have_value("50")
    beaten_by_the_clock = """async () => {
        $('advance').removeAttribute('aria-disabled');
        await command({ action: 'advance', step: link.view.step });
        await move('advance');
    }"""
    room.teacher.evaluate(beaten_by_the_clock)
    room.see("Round 2 of 7 · result")
    room.look("practice-2-result")


def ignore_a_reply_that_was_overtaken(room):
    overtake = """async () => {
        const old = { ...link.view, name: 'Out of date' };
        let deliver;
        link.request = () => new Promise((resolve) => (deliver = resolve));
        const slow = link.refresh();
        delete link.request;
        await link.refresh();
        deliver({ json: () => old });
        await slow;
        return link.view.name;
    }"""
    assert room.phones[0].evaluate(overtake) == NAMES[0]


def lease_by_keyboard_and_on_paper(room):
    first, second, _ = room.phones
    room.advance("Round 3 of 7")
    first.focus("#mw-slider")
    for _ in range(3):
        first.keyboard.press("PageUp")
    send(first)
    expect(first.locator("#lease-status")).to_contain_text("15 MW")

    second.fill("#mw", "2")
    room.row(NAMES[2]).locator("[name=mw]").fill("30")
    room.phones[0].evaluate("link.send({action: 'decide', round: 3, mw: 15})")
    room.teacher.evaluate("command({action: 'pause'})")
    room.catch_up()
    expect(second.locator("#clock")).to_contain_text("Paused")
    second.keyboard.type("5")  # the view changed under both of them, and neither lost a key
    room.teacher.keyboard.press("Enter")
    send(second)
    room.catch_up()
    expect(room.phones[2].locator("#lease-status")).to_contain_text("30 MW")
    room.look("entry")
    room.advance("Round 3 of 7 · result")
    expect(room.projector.locator("#figures")).to_contain_text("70 MW")
    expect(room.row(NAMES[2]).locator(".played")).to_contain_text("30 → +")
    room.look("entry-result")


def survive_a_crash(room):
    room.advance("Round 4 of 7")
    send(room.phones[0], mw=70)
    room.server.kill()
    room.catch_up()
    for page in (room.teacher, room.projector, *room.phones):
        expect(page.locator("#offline")).to_be_visible()
    room.look("offline")
    room.server.start()
    for page in (room.teacher, room.projector, *room.phones):
        expect(page.locator("#offline")).to_be_hidden()
        expect(page.locator("#clock")).to_contain_text("Paused")
    room.phones[0].reload()
    expect(room.phones[0].locator("#team")).to_have_text(NAMES[0])
    expect(room.phones[0].locator("#lease-status")).to_have_text("✓ Sent: 70 MW")
    room.advance("Round 4 of 7 · result")
    expect(room.projector.locator("#figures")).to_contain_text("125 MW")
    room.press("#undo", "Enter", "Round 4 of 7")
    room.teacher.keyboard.press("t")
    expect(room.teacher.locator("#clock")).to_have_text("Paused 1:00")
    room.row(NAMES[1]).locator("[name=mw]").fill("75")  # from paper, and Enter is forgotten
    room.advance("Round 4 of 7 · result")
    expect(room.projector.locator("#figures")).to_contain_text("175 MW")
    room.look("glut")


def admit_a_late_team(room):
    late = room.open(f"/#{room.server.class_key}", **PHONE)
    late.fill("#name", "Latecomers")
    late.keyboard.press("Enter")
    expect(late.locator("#title")).to_have_text("Nearly in")
    room.catch_up()
    expect(room.row("Latecomers")).to_contain_text("waiting")
    room.look("late")
    room.row("Latecomers").get_by_text("Admit").click()
    room.row("Latecomers").get_by_text("Hand to bot").click()
    room.row("Latecomers").get_by_text("Edit").click()
    room.teacher.fill("#edit-name", "Slowcoaches")
    room.look("edit")
    room.teacher.keyboard.press("Enter")
    expect(late.locator("#team")).to_have_text("Slowcoaches")
    late.close()


def play_to_the_end(room):
    room.teacher.press("#shock-solar", "Enter")
    expect(room.teacher.locator("#advance")).to_have_text("Start round 5: More solar")
    for number, name, mw in ((5, "solar", 55), (6, "cartel", 60), (7, "entrants", 22)):
        room.advance(f"Round {number} of 7")
        for phone in room.phones:
            send(phone, mw=mw)
        room.phones[0].evaluate("scrollTo(0, 0)")
        box, button = (room.phones[0].locator(part).bounding_box() for part in ("#mw", "#lease .send"))
        assert box["y"] + box["height"] <= button["y"]
        room.look(name)
        room.advance(f"Round {number} of 7 · result")
        expect(room.projector.locator("#leading")).to_contain_text("Over the share" if name == "cartel" else "the lead")
        room.look(f"{name}-result")
    for title in ("The path of the class", "What you predicted", "Where the money went", "Final standings"):
        room.advance("Debrief")
        expect(room.projector.locator("#title")).to_have_text(title)
        room.look("debrief")


def take_home(room, folder):
    for button, name in (("#csv", "results.csv"), ("#html", "debrief.html")):
        with room.teacher.expect_download() as download:
            room.teacher.click(button)
        download.value.save_as(folder / name)
    rows = list(csv.DictReader((folder / "results.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [float(row["leased_mw"]) for row in rows if row["round"] == "3"] == [15, 25, 30]
    page = room.browser.new_context(offline=True).new_page()
    page.goto((folder / "debrief.html").as_uri())
    expect(page.locator(".plot .dot")).to_have_count(5)
    expect(page.locator("td.name", has_text=NAMES[1])).to_have_count(1)
    if pictures := os.environ.get("FLATSPREAD_SCREENSHOTS"):
        page.screenshot(path=Path(pictures, "handout.png"), full_page=True)


def test_a_teacher_a_projector_and_three_phones_play_a_whole_lesson(browser, tmp_path):
    with Server(tmp_path, "--rounds", ROUNDS) as server:
        room = Room(browser, server)
        for part in (
            join,
            practise,
            ignore_a_reply_that_was_overtaken,
            lease_by_keyboard_and_on_paper,
            survive_a_crash,
            admit_a_late_team,
            play_to_the_end,
        ):
            part(room)
        take_home(room, tmp_path)
    assert room.errors == []
