import assert from "node:assert/strict";
import { rateLimit } from "../../fetch/request_path.ts";
import { DAY, HOUR, NOON } from "../_helpers.ts";

const x = (remaining, reset) => ({
  "x-ratelimit-remaining": remaining,
  "x-ratelimit-reset": reset,
});
const slowClock = { date: new Date(NOON - HOUR).toUTCString() };

for (
  const [headers, remaining, reset] of [
    [{ ratelimit: '"default";r=0;t=30' }, 0, 30_000],
    [{ ratelimit: '"a,r=1";r=50;t=1, "day";t=900;r=2;pk=:YQ==:' }, 2, 900_000],
    [{ ratelimit: "limit=100, remaining=5, reset=7" }, 5, 7000],
    [{ "ratelimit-remaining": "3", "ratelimit-reset": "60" }, 3, 60_000],
    [x("99.0", "12.5"), 99, 12_500],
    [x("-1, -1", "5, 5"), 0, 5000],
    [x("0", NOON / 1000 + 60), 0, 60_000],
    [x("0", NOON + 1500), 0, 1500],
    [x("0", NOON / 1000 - 60), 0, 0],
    [{ ...x("0", (NOON - HOUR) / 1000 + 60), ...slowClock }, 0, 60_000],
    [x("0", "2024-03-04T12:01:00Z"), 0, 60_000],
    [x("0", "Mon, 04 Mar 2024 12:01:00 GMT"), 0, 60_000],
    [x("0", "99999999"), 0, DAY],
    [{ ...x("0", "5"), age: "0", "x-cache": "MISS" }, 0, 5000],
    [{ ...x("0", "5"), age: "600" }],
    [{ ratelimit: '"default";r=0;t=30', age: "1, 1" }],
    [{ ...x("0", "5"), age: "0", "cf-cache-status": "HIT" }],
    [{ ...x("0", "5"), "x-cache-status": "STALE" }],
    [x("many", "5")],
    [x("0", "soon")],
    [{ ratelimit: '"default";r=0' }],
    [{}],
  ]
) {
  Deno.test(`${JSON.stringify(headers)} leaves ${remaining} requests for ${reset} ms`, () => {
    const expected = reset === undefined ? undefined : { remaining, reset };
    assert.deepEqual(rateLimit(new Headers(headers), NOON), expected);
  });
}
