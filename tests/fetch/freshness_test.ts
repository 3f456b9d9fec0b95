import assert from "node:assert/strict";
import { freshFor, freshnessLifetime, retryAfter } from "../../fetch/http/_freshness.ts";
import { DAY, HOUR, NOON, SECOND } from "../_helpers.ts";

const date = (offset) => new Date(NOON + offset).toUTCString();

for (
  const [fields, fresh] of [
    [{}, undefined],
    [{ "cache-control": "public" }, undefined],
    [{ "cache-control": "Public, Max-Age=60" }, 60 * SECOND],
    [{ "cache-control": 'max-age="60"' }, 60 * SECOND],
    [{ "cache-control": "s-maxage=600, max-age=60", age: "45" }, 15 * SECOND],
    [{ "cache-control": "max-age=60", age: "90" }, 0],
    [{ "cache-control": "max-age=60", age: "soon" }, 60 * SECOND],
    [{ "cache-control": "max-age=600, max-age=60" }, 60 * SECOND],
    [{ "cache-control": "max-age=-1", expires: date(HOUR) }, 0],
    [{ "cache-control": `max-age=${"9".repeat(400)}` }, 2 ** 31 * SECOND],
    [{ "cache-control": "max-age=60, no-cache" }, 0],
    [{ "cache-control": "no-store", expires: date(HOUR) }, 0],
    [{ "cache-control": 'no-cache="set-cookie, max-age=1", max-age=60' }, 60 * SECOND],
    [{ "cache-control": "max-age=60", expires: date(DAY) }, 60 * SECOND],
    [{ expires: date(HOUR) }, HOUR],
    [{ expires: date(HOUR - DAY), date: date(-DAY) }, HOUR],
    [{ expires: "Monday, 04-Mar-24 13:00:00 GMT" }, HOUR],
    [{ expires: "Mon Mar  4 13:00:00 2024" }, HOUR],
    [{ expires: "0" }, 0],
    [{ expires: "-1" }, 0],
  ]
) {
  Deno.test(`${JSON.stringify(fields).slice(0, 90)} is fresh for ${fresh} ms`, () => {
    const headers = new Headers(fields);
    const lifetime = freshnessLifetime(headers, NOON);
    assert.equal(lifetime && freshFor(lifetime, headers), fresh);
  });
}

for (
  const [fields, wait] of [
    [{ "retry-after": "120" }, 120 * SECOND],
    [{ "retry-after": "0.5" }, 500],
    [{ "retry-after": date(HOUR) }, HOUR],
    [{ "retry-after": date(DAY + HOUR), date: date(DAY) }, HOUR],
    [{ "retry-after": date(-HOUR) }, 0],
    [{ "retry-after": "99999999" }, 7 * DAY],
    [{ "retry-after": "later" }, undefined],
    [{ "retry-after": "-5" }, undefined],
  ]
) {
  Deno.test(`${JSON.stringify(fields)} asks for ${wait} ms`, () => {
    assert.equal(retryAfter(new Headers(fields), NOON), wait);
  });
}
