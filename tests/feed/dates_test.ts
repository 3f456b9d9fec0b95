import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.1";
import { parseDate } from "../../feed/dates/parse_date.ts";
import { readFeed } from "../../feed/mod.ts";
import { rss } from "./_samples.ts";

const READABLE = {
  "Sun, 06 Nov 1994 08:49:37 GMT": "1994-11-06T08:49:37Z",
  "Sunday, 06-Nov-94 08:49:37 GMT": "1994-11-06T08:49:37Z",
  "Sun Nov  6 08:49:37 1994": "1994-11-06T08:49:37Z",
  "Sun, 6 Nov 1994 08:49:37 PDT": "1994-11-06T15:49:37Z",
  "6 Nov 1994 08:49:37 +0530": "1994-11-06T03:19:37Z",
  "Wed 24 May 2006 14:04:24 -800": "2006-05-24T22:04:24Z",
  "Tue, 08 Mar 2022 15:30:00 -3000": "2022-03-09T21:30:00Z",
  "2006-01-02T16:38:13+0900": "2006-01-02T07:38:13Z",
  "2006-01-02t16:38:13.25z": "2006-01-02T16:38:13.250Z",
  "2006-01-02 16:38": "2006-01-02T16:38:00Z",
  "Thurs, 4 Sept 03 10:00 EST": "2003-09-04T15:00:00Z",
  "July 4th, 2019 12:30 am": "2019-07-04T00:30:00Z",
  "2020/1/10 14:33:00": "2020-01-10T14:33:00Z",
  "Seg, 24 Set 2018 19:42:40 -0300": "2018-09-24T22:42:40Z",
  "mar, 3 déc. 2019 10:00:00 +0100": "2019-12-03T09:00:00Z",
  "Di, 05 Mär 2019 10:00:00 MEZ": "2019-03-05T09:00:00Z",
  "25.12.2019": "2019-12-25T00:00:00Z",
  "Tue Mar 09 2004 00:00:22 GMT+0100 (Central European Time)": "2004-03-08T23:00:22Z",
};
const UNREADABLE = ["", "0", "-1", "yesterday", "01/02/2020", "31 Feb 2020", "2020-13-01"]
  .concat("Sun, 28 Apr 2013 15:12:352 CST", "Sun, 06 Nov 1994 25:49:37 GMT", "3 jui 2020");

Deno.test("dates are read as feeds and HTTP headers write them", () => {
  for (const [text, iso] of Object.entries(READABLE)) {
    assert.equal(parseDate(text), Date.parse(iso), text);
  }
});

Deno.test("a date that is unreadable or ambiguous is not guessed", () => {
  for (const text of UNREADABLE) assert.equal(parseDate(text), undefined, text);
});

Deno.test("any second survives being written in any common way", () => {
  const seconds = fc.integer({ min: -2e9, max: 2e11 });
  fc.assert(
    fc.property(seconds, (second) => {
      const date = new Date(second * 1000);
      const http = date.toUTCString();
      const spellings = [date.toISOString(), http, http.toUpperCase(), http.slice(5)];
      for (const text of [...spellings, http.replace(", 0", ", ")]) {
        assert.equal(parseDate(text), +date, text);
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("unreadable dates are left out, with one complaint", () => {
  const item = "<item><title>A</title><pubDate>01/02/2020</pubDate></item>";
  const { entries, complaints } = readFeed(rss(item.repeat(2)));
  assert.deepEqual(entries.map((entry) => "published" in entry), [false, false]);
  assert.deepEqual(complaints.map(({ code, value }) => [code, value]), [[
    "invalid-date",
    "01/02/2020",
  ]]);
});

const IN_FEEDS = {
  "Wed, 15 Jul 2026 10:00:00 ET": "2026-07-15T14:00:00Z",
  "December 15, 2026 10:00 p.m. PT": "2026-12-16T06:00:00Z",
  "10:00 EST Dec 15 2026": "2026-12-15T15:00:00Z",
  "15 Dec 2026 10:00 (CET)": "2026-12-15T09:00:00Z",
  "2026-12-15 10:00:00 America/Argentina/Buenos_Aires": "2026-12-15T13:00:00Z",
  "2026-12-15T10:00:00+05:00[Europe/Berlin]": "2026-12-15T05:00:00Z",
  "2026-10-25 02:30 Europe/Berlin": "2026-10-25T00:30:00Z",
  "2026-10-25 03:30 Europe/Berlin": "2026-10-25T02:30:00Z",
  "2026-03-29 02:30 Europe/Berlin": "2026-03-29T01:30:00Z",
  "15 Dec 2026 at 10:00": "2026-12-15T10:00:00Z",
  "10:00 on 15 Dec 2026": "2026-12-15T10:00:00Z",
  "15.12.2026 10:00 Uhr": "2026-12-15T10:00:00Z",
  "1797328800000": "2026-12-15T10:00:00Z",
  ...READABLE,
};

function published(text: string): [number | undefined, number] {
  const body = rss(`<item><guid>1</guid><pubDate>${text}</pubDate></item>`);
  const { entries, complaints } = readFeed(body);
  return [entries[0].published?.getTime(), complaints.length];
}

Deno.test("a feed's dates may be in a region's time, or in Unix time", () => {
  for (const [text, iso] of Object.entries(IN_FEEDS)) {
    assert.deepEqual(published(text), [Date.parse(iso), 0], text);
  }
});

Deno.test("an unknown zone is never read as UTC", () => {
  const texts = ["AT", "at", "A", "IST", "Mars/Olympus"].map((zone) => `15 Dec 2026 10:00 ${zone}`);
  for (const text of [...texts, "Tue Dec 15 10:00:00 AT 2026", "10:00 IST Dec 15 2026"]) {
    assert.deepEqual(published(text), [undefined, 1], text);
  }
});

Deno.test("a placeholder is no date and no fault", () => {
  for (const text of ["0001-01-01T00:00:00+01:00", "1 Jan 0001", "0000-00-00 00:00:00"]) {
    assert.deepEqual(published(text), [undefined, 0], text);
  }
});
