import assert from "node:assert/strict";
import { EntryMemory } from "../../poller/entries/_memory.ts";
import { decodeSeen, encodeSeen } from "../../poller/entries/_layout.ts";
import { DAY, documentOf, posts, START, Subscriber, titles } from "./_set_up.ts";

const changing = (size, numbers, change) => posts(1, size, (n) => numbers.includes(n) && change);

Deno.test("a change that a reader would see is reported once", () => {
  for (
    const [change, isEdit] of [
      [{ title: "Corrected" }, true],
      [{ text: "Corrected" }, true],
      [{ link: "https://example.com/corrected" }, true],
      [{ enclosure: "https://example.com/corrected.mp3" }, true],
      [{ guid: "made-up", text: "Corrected" }, true],
      [{ published: START }, false],
      [{ text: "Text\n  2" }, false],
      [{ link: "http://other.example/posts/2/?key=1" }, false],
    ]
  ) {
    const subscriber = new Subscriber();
    const results = [posts(1, 4), changing(4, [2], change), changing(5, [2], change)]
      .map((document) => subscriber.poll(document))
      .map(({ fresh, edited }) => [fresh.length, edited.length]);
    assert.deepEqual(results, [[4, 0], [0, Number(isEdit)], [1, 0]], JSON.stringify(change));
  }
});

Deno.test("a mass change is not reported", () => {
  for (
    const [size, changed, reported] of [
      [100, 20, 0],
      [100, 19, 19],
      [10, 6, 0],
      [10, 5, 5],
      [3, 3, 0],
      [3, 2, 2],
      [1, 1, 1],
    ]
  ) {
    const subscriber = new Subscriber();
    subscriber.poll(posts(1, size));
    const document = posts(1, size, (n) => n <= changed && { text: `Text ${n} and a footer` });
    assert.equal(subscriber.poll(document).edited.length, reported, `${changed} of ${size}`);
    assert.deepEqual(subscriber.poll(document).edited, []);
  }
});

Deno.test("a corrected title is reported though every footer changes with it", () => {
  const subscriber = new Subscriber();
  subscriber.poll(posts(1, 30));
  const document = posts(
    1,
    30,
    (n) => ({ text: `${n} and a footer`, ...n === 7 && { title: "New" } }),
  );
  assert.deepEqual(titles(subscriber.poll(document).edited), ["New"]);
});

Deno.test("an entry that changes at every poll is reported twice, and again once it has rested", () => {
  const subscriber = new Subscriber();
  const counts = [0, 1, 2, 3, 4, 5, 5, 6].map((views) => {
    const lastPolled = subscriber.now + 5;
    return subscriber.poll(changing(6, [3], { text: `${views} views` }), { lastPolled }).edited
      .length;
  });
  assert.deepEqual(counts, [0, 1, 1, 0, 0, 0, 0, 1]);
});

Deno.test("changes with a 304 between them are each reported", () => {
  const subscriber = new Subscriber();
  const counts = [0, 1, 2, 3, 4].map((draft) => {
    const lastPolled = subscriber.now += 60_000;
    return subscriber.poll(changing(6, [3], { text: `Draft ${draft}` }), { lastPolled }).edited
      .length;
  });
  assert.deepEqual(counts, [0, 1, 1, 1, 1]);
});

Deno.test("an edit of an entry that is listed twice is reported once", () => {
  const subscriber = new Subscriber();
  const poll = (text) =>
    subscriber.poll([...changing(3, [1], { text }), ...changing(1, [1], { text })]);
  poll("Before");
  assert.deepEqual(titles(poll("After").edited), ["Post 1"]);
});

Deno.test("the same bytes are no edit to a reader that gets other values from them", () => {
  const subscriber = new Subscriber();
  subscriber.poll(posts(1, 9));
  const [remembered, backlog] = decodeSeen(subscriber.seen);
  remembered.records[4].title++;
  const memory = new EntryMemory(encodeSeen(remembered, backlog));
  const whole = documentOf(posts(1, 9), { isKnown: false });
  const { fresh, edited } = memory.sift(whole, { now: 0, matchEntries: true });
  assert.deepEqual([fresh, edited], [[], []]);
});

Deno.test("another thumbnail is no edit", () => {
  const subscriber = new Subscriber();
  const counts = [undefined, "/a.jpg", "/b.png?width=9", undefined]
    .map((enclosure) => subscriber.poll(changing(3, [2], { enclosure })).edited.length);
  assert.deepEqual(counts, [0, 0, 0, 0]);
});

Deno.test("a text that goes back and forth is reported once each way, and a third text again", () => {
  const subscriber = new Subscriber();
  const counts = [..."ABABABC"].map((text) => {
    const lastPolled = subscriber.now += 60_000;
    return subscriber.poll(changing(6, [3], { text }), { lastPolled }).edited.length;
  });
  assert.deepEqual(counts, [0, 1, 1, 0, 0, 0, 1]);
});

Deno.test("entries with a new text and a new date of their own are reported every time", () => {
  for (const [size, apart] of [[3, 0], [25, 0], [25, 1], [25, 600]]) {
    const subscriber = new Subscriber();
    const counts = ["Rain", "Sun", "Rain", "Sun", "Rain"].map((sky, day) =>
      subscriber.poll(
        posts(
          1,
          size,
          (n) => ({ text: `${sky} in ${n}`, published: START + day * DAY + n * apart }),
        ),
      ).edited.length
    );
    assert.deepEqual(counts, [0, size, size, size, size]);
  }
});

Deno.test("a new footer is not reported when every entry gets the build's date with it", () => {
  const subscriber = new Subscriber();
  subscriber.poll(posts(1, 9));
  const rebuilt = posts(1, 9, (n) => ({ text: `${n} and a footer`, published: START + 20 * DAY }));
  const { fresh, edited } = subscriber.poll(rebuilt);
  assert.deepEqual([fresh, edited], [[], []]);
});

Deno.test("a new title or file with a new date is reported every time too", () => {
  for (const change of [(n) => ({ title: `Day ${n}` }), (n) => ({ enclosure: `/${n}.mp3` })]) {
    const subscriber = new Subscriber();
    const counts = [0, 1, 2, 3, 4].map((day) => {
      const document = posts(
        1,
        3,
        (n) => ({ ...change(10 * day + n), published: START + day * DAY }),
      );
      return subscriber.poll(document).edited.length;
    });
    assert.deepEqual(counts, [0, 3, 3, 3, 3]);
  }
});

Deno.test("a new `updated` counts as a new date, unless it is that of a build", () => {
  for (const [daysApart, reported] of [[0, 3], [0.5, 0], [1, 0]]) {
    const subscriber = new Subscriber();
    const counts = [10, 11, 12, 13].map((day) => {
      const now = (START + day * DAY) * 1000;
      const items = [1, 2, 3].map((n) => ({
        id: `${n}`,
        title: `Town ${n}`,
        content_text: `Weather ${day} in ${n}`,
        date_published: new Date((START + Math.floor(n * daysApart) * DAY) * 1000),
        date_modified: new Date(now - 600_000 + n),
      }));
      const body = JSON.stringify({ version: "https://jsonfeed.org/version/1.1", items });
      return subscriber.poll(body, { now }).edited.length;
    });
    assert.deepEqual(counts, [0, reported, reported, reported]);
  }
});

Deno.test("a text that goes back and forth with its date is reported once each way", () => {
  const subscriber = new Subscriber();
  const counts = [0, 1, 0, 1, 0, 1].map((version) => {
    const change = { text: `${version}`, published: START + 3 * DAY + version };
    return subscriber.poll(changing(6, [3], change)).edited.length;
  });
  assert.deepEqual(counts, [0, 1, 1, 0, 0, 0]);
});

Deno.test("a file that takes the place of a picture is an edit", () => {
  const subscriber = new Subscriber();
  const counts = ["/a.jpg", "/a.mp3"]
    .map((enclosure) => subscriber.poll(changing(3, [2], { enclosure })).edited.length);
  assert.deepEqual(counts, [0, 1]);
});
