"""A whole lesson in Chromium. Set FLATSPREAD_SCREENSHOTS to a folder to keep a picture of every phase."""

import csv
import os
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from playwright.sync_api import expect

from tests.simulator.game.live import Server, proxy

NAMES = ["Volt Vultures", "<img src=x> & Co", "=Ωmega 電池"]
ROUNDS = "practice,practice,entry,entry,entry,cartel,entrants"
PHONE = {"viewport": {"width": 320, "height": 568}, "has_touch": True, "is_mobile": True}


expect.set_options(timeout=30_000)


class Room:
    def __init__(self, browser, server):
        self.browser, self.server, self.errors, self.pictures = browser, server, [], 0
        self.teacher = self.open(f"/teacher#{server.secret}", viewport={"width": 1280, "height": 800})
        self.projector = self.open(f"/projector#{server.class_key}", viewport={"width": 1024, "height": 768})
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
                page.screenshot(
                    path=Path(folder, f"{self.server.folder.name[:24]}-{view}-{self.pictures:02}-{name}.png")
                )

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


def assert_uncovered(phone, *controls):
    """With no scrolling, a finger on the middle of each control lands on it."""
    phone.evaluate("scrollTo(0, 0)")
    on_top = """(it) => {
        const box = it.getBoundingClientRect();
        return document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2) === it;
    }"""
    for control in controls:
        assert phone.locator(control).evaluate(on_top), control


def join(room, predictions=("Rise", "Stay about", "about nothing")):
    expect(room.phones[0].locator("#name")).to_be_focused()
    room.look("empty")
    room.phones[1].fill("#pin", "000000")
    room.phones[1].keyboard.press("Enter")
    expect(room.phones[1].locator("#join-status")).to_contain_text("not the PIN")
    for phone, name, prediction in zip(room.phones, NAMES, predictions, strict=True):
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
    expect(room.phones[0].locator("#lesson")).to_contain_text("It was best to buy below")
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
    room.row(NAMES[2]).locator(".typed:visible").fill("30")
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
    room.row(NAMES[1]).locator(".typed:visible").fill("75")  # from paper, and Enter is forgotten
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
        assert_uncovered(room.phones[0], "#mw", "#mw-slider")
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
    expect(page.locator(".plot .dot")).to_have_count(2 * 5)  # by round, and profit against MW
    expect(page.locator("td.name", has_text=NAMES[1])).to_have_count(1)
    if pictures := os.environ.get("FLATSPREAD_SCREENSHOTS"):
        page.screenshot(path=Path(pictures, "handout.png"), full_page=True)


def test_a_teacher_a_projector_and_three_phones_play_a_whole_lesson(browser, tmp_path):
    with Server(tmp_path, "--rounds", ROUNDS, "--rules", "cobweb") as server:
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


def debrief(room):
    for _ in range(4):
        room.advance("Debrief")
        room.look("debrief")
    expect(room.teacher.locator("#new-class")).to_be_visible()


def test_the_steady_rules_in_a_browser(browser, tmp_path):
    with Server(tmp_path, "--rounds", "entry,entry,cartel") as server:
        room = Room(browser, server)
        join(room)
        first, second, third = room.phones
        room.advance("Round 1 of 3")
        send(first, mw="12,5")
        expect(first.locator("#lease-status")).to_contain_text("12.5 MW")
        send(second, mw=500)
        expect(second.locator("#lease-status")).to_contain_text("15 MW")
        room.catch_up()
        expect(room.projector.locator("#figures")).to_contain_text("27.5 MW")
        assert third.evaluate("link.view.slider.others_mw") == 27.5
        assert_uncovered(third, "#mw", "#mw-slider")
        room.look("entry")

        server.kill()
        third.fill("#mw", "5")
        third.keyboard.press("Enter")
        expect(third.locator("#lease-status")).to_contain_text("No answer")
        server.start()
        expect(third.locator("#lease-status")).not_to_contain_text("No answer")
        for number, name in enumerate(("entry", "entry", "cartel"), start=1):
            if number > 1:
                room.advance(f"Round {number} of 3")
                for phone, mw in zip(room.phones, (25, 40, 15), strict=True):
                    send(phone, mw=mw)
                assert_uncovered(first, "#mw", "#mw-slider")
                room.look(name)
            room.advance(f"Round {number} of 3 · result")
            room.look(f"{name}-result")
        debrief(room)

        server.kill()
        old_pin, server.options = server.pin, (*server.options, "--new")
        server.start()
        expect(room.teacher.locator("#locked")).to_be_visible()
        expect(room.teacher.locator("#door")).not_to_contain_text(old_pin)
    assert room.errors == []


def test_the_auction_lesson_in_a_browser_behind_the_proxy_of_the_docs(browser, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    public = f"http://127.0.0.1:{port}/game"
    with Server(tmp_path, "--lesson", "auction", "--public-url", public) as server, proxy(server, port):
        room = Room(browser, server)
        join(room, ("Its own", "The average", "The dearest"))
        expect(room.projector.locator("body")).to_contain_text(f"127.0.0.1:{port}/game")
        for number in range(1, 8):
            room.advance(f"Round {number} of 7")
            send(room.phones[0], **{"offer-2": 290})
            assert_uncovered(room.phones[0], "#offer-0", "#offer-2-slider")
            if number == 3:
                server.kill()
                expect(room.phones[0].locator("#offline")).to_be_visible()
                server.start()
                room.phones[0].reload()
                expect(room.phones[0].locator("#offer-2")).to_have_value("290")
            room.look("offer")
            room.advance(f"Round {number} of 7 · result")
            room.look("result")
        debrief(room)

        def guess(number):
            forged = {"X-Forwarded-For": f"192.0.2.{number}"}
            with server.client() as client:
                return client.post("/api/join", json={"pin": "wrong", "name": "x"}, headers=forged).status_code

        with ThreadPoolExecutor(60) as pool:
            assert 429 in set(pool.map(guess, range(180)))
    assert room.errors == []
