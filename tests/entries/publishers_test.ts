import assert from "node:assert/strict";
import { DAY, HOUR, randomIntegers, START, Subscriber, toRss } from "./_set_up.ts";

const PUBLISHERS = 120;
const POLLS = 24;

/** Each habit gives a field of entry `n`, as it stands at one poll. */
const HABITS = {
  guid: {
    lasting: ({ n }) => `${n + 20}`,
    renumbered: ({ n }) => `${n}`,
    permalink: ({ n }) => `https://example.com/${n}`,
    none: () => undefined,
    random: ({ n, poll }) => `${n}-${poll}`,
    places: ({ place }) => `${place}`,
    cycling: ({ n }) => `${n % 13}`,
    fixed: () => "guid",
  },
  link: {
    own: ({ n }) => `https://example.com/${n}`,
    moved: ({ n }) => `https://new.example/${n}/`,
    tokens: ({ n, poll }) => `https://example.com/${n}?key=${poll}`,
    slugs: ({ n, draft }) => `https://example.com/${n}-${draft}`,
    shared: () => "https://example.com/news",
    home: () => "https://example.com/",
    none: () => undefined,
  },
  published: {
    own: ({ born }) => born,
    bumped: ({ born, draft }) => born + draft * HOUR,
    days: ({ born }) => born - born % DAY,
    request: ({ time }) => time,
    build: ({ time }) => time - 600,
    none: () => undefined,
  },
  title: {
    own: ({ n }) => `Title ${n}`,
    rewritten: ({ n, draft }) => `Title ${n}, draft ${draft}`,
    fixed: () => "News",
  },
  text: {
    own: ({ n }) => `Text ${n}`,
    rewritten: ({ n, draft }) => `Text ${n}, draft ${draft}`,
    counter: ({ n, poll }) => `Text ${n}, ${poll} views`,
  },
};

/** Follows a random publisher, and counts the deliveries of each entry that it has listed. */
function follow(seed, allowed = {}) {
  const random = randomIntegers(seed * 7919);
  const pick = (choices) => choices[random(choices.length)];
  // With a fixed title and no guid of its own, a new entry looks just like an edit.
  const names = random(4)
    ? { title: ["own", "rewritten"] }
    : { guid: ["lasting", "permalink", "random"] };
  const choose = (field) => pick(allowed[field] ?? names[field] ?? Object.keys(HABITS[field]));
  const fields = Object.keys(HABITS);
  const habits = Object.fromEntries(fields.map((field) => [field, choose(field)]));
  const change = { poll: random(POLLS), field: pick(fields) };
  change.to = choose(change.field);
  const size = pick([1, 2, 3, 6, 10]);
  const description = JSON.stringify({ seed, size, habits, change });
  const [subscriber, entries, deliveries] = [new Subscriber(), [], []];
  for (let poll = 0; poll < POLLS; poll++) {
    const time = START + poll * 5 * HOUR;
    if (poll === change.poll) habits[change.field] = change.to;
    for (let count = poll ? random(Math.min(size, 2) + 1) : size; count > 0; count--) {
      entries.unshift({ n: entries.length, born: time - count * 420, draft: 0 });
      deliveries.push(0);
    }
    const listed = entries.slice(0, size);
    if (random(3) === 0) pick(listed).draft++;
    const items = listed.map((entry, place) =>
      Object.fromEntries(fields.map((field) => [
        field,
        HABITS[field][habits[field]]({ ...entry, place, poll, time }),
      ]))
    );
    // The author tells the test which entry it is, and tells the poller nothing.
    let place = 0;
    const body = toRss(items).replaceAll(
      "<item>",
      () => `<item><author>${listed[place++].n}</author>`,
    );
    for (const { author } of subscriber.poll(body, { now: time * 1000 }).fresh) {
      deliveries[author]++;
    }
  }
  return { deliveries, description };
}

Deno.test("every entry arrives, whatever its publisher's habits", () => {
  for (let seed = 1; seed <= PUBLISHERS; seed++) {
    const { deliveries, description } = follow(seed);
    assert.equal(deliveries.indexOf(0), -1, description);
  }
});

Deno.test("every entry arrives once if it keeps its words and date, whatever its guid and link", () => {
  const steady = { title: ["own"], text: ["own"], published: ["own"] };
  for (let seed = 1; seed <= PUBLISHERS / 4; seed++) {
    const { deliveries, description } = follow(seed, steady);
    assert.deepEqual(deliveries, deliveries.map(() => 1), description);
  }
});
