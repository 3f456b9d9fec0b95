import assert from "node:assert/strict";
import { DAY, HOUR, LONG, post, posts, START, Subscriber, titles, toRss } from "./_set_up.ts";

const range = (count) => [...Array(count).keys()];
/** Documents of five posts that move on by one, until entries have come and gone. */
const history = (change) => range(4).map((last) => posts(last + 1, last + 5, change));
const noGuid = () => ({ guid: undefined });
const REWRITTEN = { title: "Rewritten", text: "Other words", published: START + 9 * DAY };
const job = (n, title = `Job ${n}`) => ({
  guid: `${n}`,
  link: `https://jobs.example/view?id=${n}`,
  title,
  text: title + LONG,
});
const story = (n, picture) =>
  post(n, { published: START, enclosure: `https://example.com/${picture}.jpg` });
const bulletin = (n) =>
  post(n, {
    title: "The news",
    link: "https://example.com/news",
    text: LONG,
    enclosure: "https://example.com/latest.mp3",
  });
const episode = (n, host, shift = 0) =>
  post(n, {
    guid: `${host}${n}`,
    link: `https://${host}.example/${host}${n}`,
    text: `Notes ${n} on ${host}`,
    published: START + n * DAY + shift,
    enclosure: `https://cdn.example/${host}${n}.mp3`,
  });

/** The documents of a feed, and the titles of the new and the edited entries in the last of them. */
const CASES = {
  "a post that is rewritten whole under a guid that has proved itself is an edit": [
    [
      ...history(),
      posts(4, 8, (n) => n === 7 && { ...REWRITTEN, link: "https://example.com/other" }),
    ],
    [],
    ["Rewritten"],
  ],
  "a post that is rewritten whole under a link that has proved itself is an edit": [
    [...history(noGuid), posts(4, 8, (n) => ({ ...noGuid(), ...n === 7 && REWRITTEN }))],
    [],
    ["Rewritten"],
  ],
  "a post that had left comes back under its guid, with only its title the same": [
    [...history(), [post(9, { guid: "post-1", title: "Post 1" }), ...posts(5, 8)]],
    [],
    ["Post 1"],
  ],
  "the guid of a post that has left is given to a new one": [
    [...history(), [post(9, { guid: "post-1" }), ...posts(5, 8)]],
    ["Post 9"],
    [],
  ],
  "the link of a post that has left is given to a new one": [
    [
      ...history(noGuid),
      posts(5, 9, (n) => ({ ...noGuid(), ...n === 9 && { link: post(1).link } })),
    ],
    ["Post 9"],
    [],
  ],
  "a lone entry with a fixed guid and link arrives when the rest is new": [
    [1, 2].map((n) => [post(n, { guid: "latest", link: "https://example.com/latest" })]),
    ["Post 2"],
    [],
  ],
  "a lone bulletin arrives with a new guid and date, though its words and file are the same": [
    [[bulletin(1)], [bulletin(2)]],
    ["The news"],
    [],
  ],
  "an undated job arrives when it is advertised again after it has left": [
    [[job(2), job(1, "Driver")], [job(3), job(2)], [job(4, "Driver"), job(3)]],
    ["Driver"],
    [],
  ],
  "an undated alert arrives that is just like those that stay, and the one that it pushes out": [
    [1, 2].map((from) =>
      range(3).map((n) => ({ guid: `${from + n}`, title: "Alert", text: "Disk full" }))
    ),
    ["Alert"],
    [],
  ],
  "a story arrives that has the day and the stock picture of another": [
    [[story(2, "b"), story(1, "police")], [story(3, "police"), story(2, "b")]],
    ["Post 3"],
    [],
  ],
  "a photo arrives that differs from the last only in its guid and picture": [
    [1, 2].map((n) => [{ guid: `${n}`, title: "Photo", published: START, enclosure: `/${n}.jpg` }]),
    ["Photo"],
    [],
  ],
  "bulletins arrive that have the same words, but a new guid, date and file": [
    [1, 2].map((n) =>
      ["en", "fr"].map((title) =>
        post(n, {
          guid: title + n,
          title,
          link: `/${title}`,
          text: title,
          enclosure: `/${title}${n}.mp3`,
        })
      )
    ),
    ["en", "fr"],
    [],
  ],
  "a column with no guid arrives when it comes back with a new text and date": [
    [...history(noGuid), [
      post(9, { ...noGuid(), title: "Post 1", link: post(1).link }),
      ...posts(5, 8, noGuid),
    ]],
    ["Post 1"],
    [],
  ],
  "a short feed that moves is recognised by its titles and dates": [
    ["old", "new"].map((host) =>
      range(4).map((n) => ({ ...episode(n, host), enclosure: undefined }))
    ),
    [],
    [],
  ],
  "undated comics arrive that keep only their titles": [
    [1, 2].map((day) =>
      ["Cat", "Dog"].map((title) => ({
        title,
        guid: title + day,
        link: `https://example.com/${title}/${day}`,
      }))
    ),
    ["Cat", "Dog"],
    [],
  ],
  "a podcast that moves a part of its episodes and lists older ones delivers only those": [
    [
      posts(3, 40).map((_, at) => episode(40 - at, "old")),
      range(80).map((at) =>
        at > 5 && at < 15 ? episode(40 - at, "new", -10 * HOUR) : episode(40 - at, "old")
      ),
    ],
    titles(posts(-39, 2)),
    titles(posts(26, 34)),
  ],
};

for (const [name, [documents, ...expected]] of Object.entries(CASES)) {
  Deno.test(name, () => {
    const subscriber = new Subscriber();
    const { fresh, edited } = documents.map((document) => subscriber.poll(document)).at(-1);
    assert.deepEqual([titles(fresh), titles(edited)], expected);
  });
}

Deno.test("after a renumbering, new posts arrive under the old numbers, however long ago those left", () => {
  for (const dates of [{}, { published: undefined }, { published: START }]) {
    for (const isPermalink of [false, true]) {
      const subscriber = new Subscriber();
      const poll = (last, shift) =>
        subscriber.poll(posts(last - 19, last, (n) => {
          const link = `https://example.com/?p=${n + shift}`;
          return { ...isPermalink ? { guid: link, link } : { guid: `${n + shift}` }, ...dates };
        }));
      for (let last = 20; last <= 300; last += 10) poll(last, 20);
      assert.deepEqual(poll(300, -280).fresh, []);
      for (let last = 310; last <= 600; last += 10) {
        const { fresh, reused } = poll(last, -280);
        assert.deepEqual(titles(fresh), titles(posts(last - 9, last)));
        assert.equal(reused.size, "published" in dates ? 10 : 0);
      }
    }
  }
});

Deno.test("new posts arrive when the guids start again from 1, and the listed posts keep theirs", () => {
  const subscriber = new Subscriber();
  const poll = (last) => subscriber.poll(posts(last - 19, last, (n) => ({ guid: `${n % 400}` })));
  for (let last = 20; last <= 800; last += 10) {
    assert.equal(poll(last).fresh.length, last === 20 ? 20 : 10, `${last}`);
  }
});

Deno.test("undated posts arrive under a few guids that go round for a long time", () => {
  const subscriber = new Subscriber();
  for (let last = 5; last <= 400; last += 5) {
    const document = posts(last - 4, last, (n) => ({ guid: `${n % 13}`, published: undefined }));
    assert.equal(subscriber.poll(document).fresh.length, 5, `${last}`);
  }
});

Deno.test("each new post arrives under the guid of the one that it pushes out", () => {
  const subscriber = new Subscriber();
  for (let last = 30; last < 70; last++) {
    const { fresh } = subscriber.poll(posts(last - 29, last, (n) => ({ guid: `${n % 30}` })));
    assert.equal(fresh.length, last === 30 ? 30 : 1, `${last}`);
  }
});

Deno.test("a daily batch with no time in its dates arrives, though it is polled at midnight", () => {
  const subscriber = new Subscriber();
  const counts = range(3).map((day) => {
    const published = START - START % DAY + day * DAY;
    const batch = posts(1, 12, (n) => ({ guid: `${day}-${n}`, text: `${day}-${n}`, published }));
    return subscriber.poll(batch, { now: published * 1000 + 900 }).fresh.length;
  });
  assert.deepEqual(counts, [12, 12, 12]);
});

Deno.test("entries with the request's time for a date and a counter in their text arrive once", () => {
  for (const guid of [() => undefined, (n, hour) => `${n}-${hour}`]) {
    const subscriber = new Subscriber();
    const counts = range(5).map((hour) => {
      const published = START + hour * HOUR;
      const document = posts(
        1,
        20 + hour,
        (n) => ({ guid: guid(n, hour), published, text: `${n}: ${hour} views` }),
      );
      const { fresh, edited } = subscriber.poll(document, { now: published * 1000 + 900 });
      return fresh.length + edited.length;
    });
    assert.deepEqual(counts, [20, 1, 1, 1, 1]);
  }
});

Deno.test("an entry is marked as reused only if its id and date may have been another's", () => {
  for (
    const [earlier, later, isReused] of [
      [{}, {}, false],
      [{ published: undefined }, { published: undefined }, false],
      [{}, { published: START }, false],
      [{}, { guid: "post-1" }, false],
      [{ published: START }, { guid: "post-1", published: START }, true],
      [{ published: undefined }, { guid: "post-1", published: undefined }, true],
    ]
  ) {
    const subscriber = new Subscriber();
    subscriber.poll(posts(1, 2, () => earlier));
    const { fresh, reused } = subscriber.poll([post(3, later), post(2, earlier)]);
    assert.deepEqual([titles(fresh), [...reused]], [["Post 3"], isReused ? fresh : []]);
  }
});

Deno.test("the entries that are held back are given as they now are", () => {
  const subscriber = new Subscriber();
  subscriber.poll(posts(1, 2));
  const { repeats } = subscriber.poll([
    post(3),
    post(3, { guid: "copy" }),
    post(2, { guid: "new" }),
    post(1),
  ]);
  assert.deepEqual(repeats.map(({ id }) => id), ["copy", "new"]);
});

Deno.test("a document that is cut off inside a known entry repeats and edits nothing", () => {
  for (const change of [undefined, noGuid]) {
    const whole = toRss(posts(1, 5, change));
    for (let cut = whole.lastIndexOf("<item>"); cut < whole.length; cut += 7) {
      const subscriber = new Subscriber();
      const counts = [whole, whole.slice(0, cut), whole]
        .map((body) => subscriber.poll(body)).map(({ fresh, edited }) =>
          fresh.length + edited.length
        );
      assert.deepEqual(counts, [5, 0, 0], `cut at ${cut}`);
    }
  }
});
