import assert from "node:assert/strict";
import { decodeSeen, encodeSeen } from "../../poller/entries/_layout.ts";
import { posts, Subscriber, titles, toRss } from "./_set_up.ts";

/** Written by the release of format 2, after posts 0 to 3, then 1 to 4 with 4 left unhandled. */
const FORMAT_2 = Uint8Array.fromBase64(
  "AgAAAAQDJnYG3ZAAAAUAAAAAAMLm+XEseqQ526D3r6wAAQvRweP+2pSr2gAAAAAAAEVq0hAAZ3pRGA0bV3RxXRwPg1nl" +
    "cAABEKEtQd1qxLfoDfFjmOfrGOorEABneP+Y7lkkE0UjS4zVQ+sfAAFrH6vK3CRHtDSPkr5L40074gIQAGd3rhhpEvCw" +
    "2zRobASU+jsAAWMs7KZqgONsKVplarkxV4KNeBAAZ3ZcmIkvvU4dOYkNK6ldzQAAFyYETYrJ8pZlAAAAAAAA9lujEABn" +
    "dQsYeJxNjruKwzAQRX9luWwp4jyMQ/QBqbfYLrhQpDEW6IVmDAHjfw9ymtzuwOVwVsxkHPSKKddoBBqVGQriJRA07kQO" +
    "CrNPwtDrpmBzLMF8+DFuCpSkemq0wjtonMnczr111rnhNNnhS/eXWX56KCw1QGMWKay7jl4mlkAHm2NXMgt37VOWZ/A8" +
    "097364wQ9Ol6GY7DrT+27TVJKLXuf3p91JRsyLzUPWncRgVyXprlMSrk6GUHQCFkFujJBKbtDebkVYE=",
);

function body(from, to, { picture = "", change = () => ({}) } = {}) {
  const enclosures = {
    1: `<enclosure url="https://example.com/1${picture}.jpg" type="image/jpeg"/>`,
    2: `<enclosure url="https://example.com/2${picture}.png"/>` +
      '<enclosure url="https://example.com/2.mp3"/>',
    3: '<enclosure url="https://example.com/3.mp3"/>',
  };
  return toRss(posts(from, to, (n) => ({ ...n === 4 && { guid: undefined }, ...change(n) })))
    .replace(/<title>Post (\d)<\/title>/g, (title, n) => title + (enclosures[n] ?? ""));
}

/** So that every item is read again, as when the hash of its bytes is made in another way. */
function withoutSources(seen) {
  const [remembered, backlog] = decodeSeen(seen);
  for (const record of remembered.records) record.source = 1;
  return encodeSeen(remembered, backlog);
}

const FIRST_DOCUMENTS = {
  "the same items": body(0, 5),
  "other pictures": body(0, 5, { picture: "-new" }),
  "other guids": body(0, 5, { change: (n) => ({ guid: `new-${n}` }) }),
};

for (const [name, document] of Object.entries(FIRST_DOCUMENTS)) {
  Deno.test(`a feed of format 2 repeats and edits nothing when it has ${name}`, () => {
    for (const seen of [FORMAT_2, withoutSources(FORMAT_2)]) {
      const subscriber = new Subscriber(seen);
      const { entries, edits } = subscriber.poll(document);
      assert.deepEqual([titles(entries), edits], [["Post 5", "Post 4"], []]);
      const next = subscriber.poll(document.replaceAll("</item>", " </item>"));
      assert.deepEqual([next.entries, next.edits], [[], []]);
    }
  });
}

Deno.test("a feed of format 2 reports a real edit at its first poll", () => {
  const document = body(1, 4).replace("3.mp3", "3-again.mp3");
  assert.deepEqual(titles(new Subscriber(FORMAT_2).poll(document).edited), ["Post 3"]);
});
