import assert from "node:assert/strict";
import { DAY, HOUR, LONG, post, posts, START, Subscriber, titles } from "./_set_up.ts";

const link = (n, site = "https://example.com") => `${site}/posts/${n}`;
const asLink = (url) => ({ guid: url, link: url });
const noGuid = (url) => ({ guid: undefined, link: url });

/** What each post looks like at each build. */
const PUBLISHERS = {
  "a move to https": (n, build) => asLink(link(n, `http${build ? "s" : ""}://example.com`)),
  "http and https by turns": (n, build) =>
    noGuid(link(n, `http${build % 2 ? "s" : ""}://a.example`)),
  "a new domain": (n, build) => asLink(link(n, `https://${build ? "new" : "old"}.example`)),
  "a new domain with no guids": (n, build) => noGuid(link(n, `https://${build}.example`)),
  "a trailing slash": (n, build) => noGuid(link(n) + (build ? "/" : "")),
  "tracking parameters": (n, build) => asLink(`${link(n)}?utm_campaign=${build}`),
  "tokens in links": (n, build) => noGuid(`${link(n)}?key=${build}`),
  "tokens in enclosures": (n, build) => ({
    guid: `${n}-${build}`,
    link: undefined,
    enclosure: `https://cdn.example/${n}.mp3?expires=${build}`,
  }),
  "made-up guids": (n, build) => ({ guid: `${n}-${build}` }),
  "made-up guids and no links": (n, build) => ({
    guid: `${n}-${build}`,
    link: undefined,
    text: `Text ${n}${LONG}`,
  }),
  "made-up permalinks": (n, build) => ({ ...asLink(link(`${n}-${build}`)), text: n + LONG }),
  "made-up guids and dates": (n, build) => ({
    guid: `${n}-${build}`,
    published: START + build * HOUR,
    text: `Text ${n}${LONG}`,
  }),
};

for (const [name, publisher] of Object.entries(PUBLISHERS)) {
  Deno.test(`each entry arrives once after ${name}`, () => {
    for (const size of [1, 2, 3, 12]) {
      for (const dates of [{}, { published: undefined }]) {
        // A lone entry with a new guid and a new date is news.
        if (name === "made-up guids and dates" && size === 1 && !("published" in dates)) continue;
        const subscriber = new Subscriber();
        const poll = (from, build) =>
          subscriber.poll(
            posts(from, from + size - 1, (n) => ({ ...publisher(n, build), ...dates })),
          );
        const where = `${size} entries, ${"published" in dates ? "undated" : "dated"}`;
        assert.equal(poll(1, 0).fresh.length, size, where);
        const { fresh, edited, repeats, known, reachesKnown } = poll(1, 1);
        assert.deepEqual(
          [fresh, edited, repeats.length, known, reachesKnown],
          [[], [], size, size, true],
          where,
        );
        assert.deepEqual(titles(poll(2, 2).fresh), [`Post ${size + 1}`], where);
        assert.deepEqual(poll(2, 3).fresh, [], where);
      }
    }
  });

  Deno.test(`one entry among others is not repeated after ${name}`, () => {
    for (const dates of [{}, { published: undefined }]) {
      const subscriber = new Subscriber();
      const poll = (build) =>
        subscriber.poll(posts(1, 9, (n) => ({ ...n === 5 && publisher(n, build), ...dates })));
      poll(0);
      assert.deepEqual([poll(1).fresh, poll(2).fresh], [[], []]);
    }
  });
}

const episode = (n, host) => ({
  guid: `${host}-${n}`,
  link: `https://${host}.example/${host}${n}`,
  enclosure: `https://${host}.example/${host}${n}.mp3`,
  text: `Text ${n}, hosted by ${host}`,
});
const notice = (day, text) => post(0, { guid: undefined, published: START + day * DAY, text });
const HOME = "https://example.com/";
const SIGNS = ["Aries", "Taurus", "Gemini", "Cancer", "Leo", "Virgo"];
const horoscopes = (day, change) =>
  SIGNS.map((title, n) =>
    post(n, {
      title,
      guid: `${n}-${day}`,
      published: START + day * DAY,
      text: `${title} on day ${day}`,
      ...change(n),
    })
  );

/** The documents of a feed, and the titles that the last of them delivers. */
const CASES = {
  "a podcast that changes its host delivers only its new episode": [
    [posts(1, 8, (n) => episode(n, "a")), posts(1, 9, (n) => episode(n, "b"))],
    ["Post 9"],
  ],
  "a move that also shifts dates and changes texts delivers only the new post": [
    [
      [...posts(1, 8, (n) => episode(n, "a")), post(0)].map((old, at) => at ? old : post(20)),
      [
        post(21),
        post(20),
        ...posts(1, 7, (n) => ({ ...episode(n, "b"), published: START + n * DAY - HOUR })),
      ],
    ],
    ["Post 21"],
  ],
  "posts that come back with new ids after a while away are not repeated": [
    [posts(1, 30), posts(28, 30), posts(1, 30, (n) => episode(n, "b"))],
    [],
  ],
  "three short posts with made-up guids and dates are not repeated": [
    [0, 1].map((build) =>
      posts(1, 3, (n) => ({ guid: `${n}-${build}`, published: START + build }))
    ),
    [],
  ],
  "an episode that is uploaded again is not repeated": [
    [
      posts(1, 3, (n) => episode(n, "a")),
      posts(
        1,
        3,
        (n) => n === 3 ? { ...episode(n, "b"), text: episode(n, "a").text } : episode(n, "a"),
      ),
    ],
    [],
  ],
  "an entry that is listed twice arrives once": [[[post(1), post(1)]], ["Post 1"]],
  "a known entry that is listed twice does not arrive": [[[post(1)], [post(1), post(1)]], []],
  "an entry that is listed under two guids arrives once": [
    [[post(1), post(1, { guid: "copy" }), post(0)]],
    ["Post 1", "Post 0"],
  ],
  "an entry whose guid a new one shares does not arrive again": [
    [[post(1)], [post(2, { guid: "post-1" }), post(1)]],
    ["Post 2"],
  ],
  "an entry that stops sharing its guid does not arrive again": [
    [[post(2, { guid: "post-1" }), post(1)], [post(2, { guid: "post-1" })]],
    [],
  ],
  "two episodes with one title and date both arrive": [
    [[post(1, episode(1, "a")), post(1, episode(2, "a"))]],
    ["Post 1", "Post 1"],
  ],
  "an episode with the title and date of a known one arrives": [
    [[post(1, episode(1, "a"))], [post(1, episode(2, "a")), post(1, episode(1, "a"))]],
    ["Post 1"],
  ],
  "an episode arrives that replaces another with its title and date": [
    [[post(1, episode(1, "a")), post(0)], [post(1, episode(2, "a")), post(0)]],
    ["Post 1"],
  ],
  "entries that share one link and date all arrive": [
    [1, 4].map((from) => posts(from, from + 2, () => ({ ...noGuid(HOME), published: START }))),
    ["Post 6", "Post 5", "Post 4"],
  ],
  "a lone entry with a fixed link arrives when its title and text are new": [
    [1, 2].map((n) => [post(n, { ...noGuid(HOME), published: undefined })]),
    ["Post 2"],
  ],
  "guids that differ only in the fragment are different entries": [
    [1, 2].map((n) => [post(1, { ...asLink(`${link(1)}#${n}`), text: `Text ${n}` })]),
    ["Post 1"],
  ],
  "a short text that is posted again arrives, though the first has left": [
    [[post(1)], [post(1, { guid: "again", published: START + 9 * DAY })]],
    ["Post 1"],
  ],
  "short texts that are all posted again with new links arrive": [
    [posts(1, 6), posts(7, 12, (n) => ({ title: `Post ${n - 6}`, text: `Text ${n - 6}` }))],
    titles(posts(1, 6)),
  ],
  "a short text that is posted again arrives among made-up guids": [
    [
      posts(1, 6, (n) => ({ guid: `${n}-a` })),
      [
        post(1, { guid: "b", published: START + 9 * DAY }),
        ...posts(2, 6, (n) => ({ guid: `${n}-b` })),
      ],
    ],
    ["Post 1"],
  ],
  "short texts that are all posted again with no links arrive": [
    [1, 4].map((from) =>
      posts(from, from + 2, (n) => ({ link: undefined, title: undefined, text: `Text ${n % 3}` }))
    ),
    [undefined, undefined, undefined],
  ],
  "entries with one title and date arrive when they replace each other": [
    [1, 4].map((from) => posts(from, from + 2, () => ({ title: "News", published: START }))),
    ["News", "News", "News"],
  ],
  "a lone entry that links to the home page arrives, though its long text is the same": [
    [1, 2].map((n) => [post(n, { link: HOME, title: "Reminder", text: LONG })]),
    ["Reminder"],
  ],
  "once guids and dates have proved made up, one post that stays is recognised": [
    [1, 1, 2].map((from, build) =>
      posts(from, from + 1, (n) => ({ guid: `${n}-${build}`, published: START + build }))
    ),
    ["Post 3"],
  ],
  "a rerun with a long text, its own link and a new date arrives": [
    [[post(1, { text: LONG })], [post(9, { title: "Post 1", text: LONG })]],
    ["Post 1"],
  ],
  "a notice with no guid arrives when its date and text have changed": [
    [[notice(1, "Closed")], [notice(2, "Open")]],
    ["Post 0"],
  ],
  "a notice with no guid arrives when it goes back to an earlier text": [
    [[notice(1, "Closed")], [notice(2, "Open")], [notice(3, "Closed")]],
    ["Post 0"],
  ],
  "a notice does not arrive when only its date moves": [
    [[notice(1, "Closed")], [notice(2, "Closed")]],
    [],
  ],
  "an old notice does not arrive again from a stale cache": [
    [[notice(1, "Closed")], [notice(2, "Open")], [notice(1, "Closed")], [notice(2, "Open")]],
    [],
  ],
  "an entry whose guid looks like a fingerprint is no notice": [
    [1, 2].map((day) => [{ ...notice(day, `Day ${day}`), guid: "0123456789abcdef" }]),
    [],
  ],
  "old posts with no guids do not arrive when a rebuild changes their dates and texts": [
    [0, 1].map((build) => [
      post(30),
      ...posts(
        1,
        9,
        (n) => ({ guid: undefined, published: START + n * DAY + build, text: `${n}.${build}` }),
      ),
    ]),
    [],
  ],
  "a daily batch with fixed titles and links arrives": [
    [1, 2].map((day) => horoscopes(day, () => ({}))),
    SIGNS,
  ],
  "a daily batch with no guids arrives": [
    [1, 2].map((day) => horoscopes(day, () => ({ guid: undefined }))),
    SIGNS,
  ],
  "a daily batch with no dates arrives": [
    [1, 2].map((day) => horoscopes(day, () => ({ published: undefined }))),
    SIGNS,
  ],
  "a guid that is used again arrives": [
    [[post(1), post(0)], [post(2, { guid: "post-1" }), post(0)]],
    ["Post 2"],
  ],
  "a guid that is used again arrives in a feed with no dates": [
    [1, 2].map((n) => [post(n, { guid: "only", published: undefined })]),
    ["Post 2"],
  ],
  "guids that only number the places deliver only the new post": [
    [5, 6].map((last) => posts(last - 4, last, (n) => ({ guid: `place-${last - n}` }))),
    ["Post 6"],
  ],
  "entries with nothing but a guid and one date all arrive": [
    [1, 2].map((n) => [{ guid: `${n}`, published: START }]),
    [undefined],
  ],
};

for (const [name, [documents, expected]] of Object.entries(CASES)) {
  Deno.test(name, () => {
    const subscriber = new Subscriber();
    const results = documents.map((document) => subscriber.poll(document));
    assert.deepEqual(titles(results.at(-1).fresh), expected);
  });
}

Deno.test("a new title of an entry with no guid is an edit", () => {
  for (const lacking of ["", "published", "text", "link"]) {
    for (const size of lacking === "published" ? [2, 5] : [1, 2, 5]) {
      const subscriber = new Subscriber();
      const document = posts(1, size, () => ({ guid: undefined, [lacking]: undefined }));
      subscriber.poll(document);
      const { fresh, edited } = subscriber.poll(document.with(0, { ...document[0], title: "New" }));
      assert.deepEqual([fresh, titles(edited)], [[], ["New"]], `${size} with no ${lacking}`);
    }
  }
});

Deno.test("with matching off, ids alone decide", () => {
  const subscriber = new Subscriber();
  const poll = (document) => subscriber.poll(document, { matchEntries: false }).fresh;
  assert.equal(poll([post(1), post(1), notice(1, "Closed"), post(2)]).length, 4);
  const changed = [post(1, { guid: "made-up" }), notice(2, "Open"), post(3, { guid: "post-2" })];
  assert.deepEqual(poll(changed).map(({ id }) => id), ["made-up"]);
});

Deno.test("guids made up at 2,500 builds neither fill the memory nor push a real entry out", () => {
  const subscriber = new Subscriber();
  subscriber.poll([post(0)]);
  let delivered = 0;
  for (let build = 0; build < 2500; build++) {
    delivered += subscriber.poll(posts(1, 3, (n) => ({ guid: `${n}-${build}` }))).fresh.length;
  }
  assert.equal(delivered, 3);
  assert.ok(subscriber.seen.length < 250);
  assert.deepEqual(subscriber.poll([post(0)], { matchEntries: false }).fresh, []);
});

for (
  const [name, published] of Object.entries({
    "no dates": () => undefined,
    "one date for twenty posts": (n) => START + Math.floor(n / 20) * DAY,
  })
) {
  Deno.test(`guids that start again after hundreds of posts with ${name} hide no post`, () => {
    const subscriber = new Subscriber();
    const listing = (last) =>
      posts(last - 9, last, (n) => ({ guid: `${n % 400}`, published: published(n) }));
    for (let last = 9; last < 400; last += 5) subscriber.poll(listing(last));
    for (let last = 400; last < 430; last++) {
      assert.deepEqual(titles(subscriber.poll(listing(last)).fresh), [`Post ${last}`]);
    }
  });
}

Deno.test("a post that left long ago is known by its guid with its title or its link", () => {
  const subscriber = new Subscriber();
  for (let last = 9; last < 400; last += 5) subscriber.poll(posts(last - 9, last));
  const back = [post(1), post(2, { title: "Renamed" }), post(3, { link: link("moved") })];
  assert.deepEqual(subscriber.poll([...posts(390, 399), ...back]).fresh, []);
});
