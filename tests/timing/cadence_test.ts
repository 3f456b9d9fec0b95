import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.1";
import { DAY, HOUR, MINUTE, WEEK } from "../../internal/units.ts";
import { ArgumentError, type CadenceOptions, learnCadence } from "../../timing/mod.ts";

const TUESDAY_9 = Date.UTC(2026, 0, 6, 9);
const SEEDED = { seed: 6, numRuns: 300 };

function every(gap: number, count: number, first: number = TUESDAY_9): number[] {
  return Array.from({ length: count }, (_, index) => first + index * gap);
}

function atRandom(meanGap: number, count: number): number[] {
  const shares = fc.sample(fc.noBias(fc.integer({ min: 1, max: 1e6 })), {
    seed: 6,
    numRuns: count,
  });
  let time = TUESDAY_9;
  return shares.map((share) => time += Math.round(-Math.log(share / 1e6) * meanGap));
}

function waitAt(times: number[], now: number, options?: CadenceOptions): number {
  return learnCadence(times).nextPoll(now, options).getTime() - now;
}

function pollsIn(times: number[], from: number, span: number, options?: CadenceOptions): number[] {
  const cadence = learnCadence(times);
  const polls: number[] = [];
  for (let now = from; (now = cadence.nextPoll(now, options).getTime()) <= from + span;) {
    polls.push(now);
  }
  return polls;
}

interface Following {
  options?: CadenceOptions;
  /** The date that the feed gives an entry that appeared at `time`. */
  dated?: (time: number) => number;
  jitter?: number;
}

/** Polls from just after the last of `known`, and gives the delay of each of `coming`. */
function delays(known: number[], coming: number[], following: Following = {}): number[] {
  const { options, dated = (time) => time, jitter = 0 } = following;
  const found: number[] = [];
  for (let now = known.at(-1)! + MINUTE; found.length < coming.length;) {
    now += waitAt([...known, ...coming.slice(0, found.length)].map(dated), now, options) + jitter;
    while (coming[found.length] <= now) found.push(now - coming[found.length]);
  }
  return found;
}

function assertWithin(values: number | number[], least: number, most: number): void {
  assert.ok([values].flat().length > 0);
  for (const value of [values].flat()) {
    assert.ok(value >= least && value <= most, `${value} is not from ${least} to ${most}`);
  }
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

Deno.test("a punctual feed is asked a minute after it publishes, in any century", () => {
  for (
    const first of [
      TUESDAY_9,
      ...["0002", "1969", "9990"].map((y) => Date.parse(`${y}-12-01T09:00Z`)),
    ]
  ) {
    for (const gap of [HOUR, DAY, WEEK, 2 * WEEK]) {
      const times = every(gap, 60, first);
      assert.deepEqual(delays(times.slice(0, 57), times.slice(57)), [MINUTE, MINUTE, MINUTE]);
    }
  }
});

Deno.test("a weekly show that has just appeared is left until the next day", () => {
  assert.equal(waitAt(every(WEEK, 20), TUESDAY_9 + 19 * WEEK + MINUTE), DAY);
});

Deno.test("a Tuesday show gets only the poll that maxAge demands on Saturday", () => {
  const polls = pollsIn(every(WEEK, 20), TUESDAY_9 + 19 * WEEK + MINUTE, WEEK);
  assert.equal(polls.filter((time) => new Date(time).getUTCDay() === 6).length, 1);
});

Deno.test("a show is caught whenever the poll before it happens to fall", () => {
  const due = TUESDAY_9 + 20 * WEEK;
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 6 * DAY }), (early) => {
      const polls = pollsIn(every(WEEK, 20), due - early, WEEK, { maxAge: WEEK });
      assertWithin(polls.find((time) => time >= due)! - due, 0, 16 * MINUTE);
    }),
    SEEDED,
  );
});

Deno.test("jitter does not build up from poll to poll", () => {
  const times = every(DAY, 50);
  const found = delays(times.slice(0, 20), times.slice(20), { jitter: 3 * MINUTE });
  assertWithin(found, 0, 4 * MINUTE);
});

Deno.test("a feed that appears ten minutes after its dates is asked again soon", () => {
  const times = every(WEEK, 30, TUESDAY_9 + 10 * MINUTE);
  const found = delays(times.slice(0, 20), times.slice(20), {
    dated: (time) => time - 10 * MINUTE,
  });
  assertWithin(found, 0, 10 * MINUTE);
});

Deno.test("a feed of bursts is asked sooner after an entry than between bursts", () => {
  const times = atRandom(3 * DAY, 20).flatMap((first) => every(23 * MINUTE, 3, first));
  const later = every(HOUR, 24, times.at(-1)! + 2 * DAY);
  const afterEntry = sum(later.map((now) => waitAt([...times, now], now))) / later.length;
  const between = sum(later.map((now) => waitAt(times, now))) / later.length;
  assertWithin(afterEntry, 15 * MINUTE, 30 * MINUTE);
  assertWithin(between, 3 * afterEntry, DAY);
});

Deno.test("a slow feed's one poll a day moves to just after its hour", () => {
  const times = every(WEEK, 30);
  const options = { eagerness: 1 / 32 };
  for (const hours of [2, 8, 14, 22]) {
    const polls = pollsIn(times, times[19] + hours * HOUR, 10 * WEEK, options);
    assertWithin(polls.length, 69, 73);
    assertWithin(polls.find((time) => time >= times[28])! - times[28], 0, HOUR + MINUTE);
  }
});

Deno.test("with no history the wait is about an hour", () => {
  for (const now of every(67_891, 30)) {
    assertWithin([waitAt([], now), waitAt([now], now)], 55 * MINUTE, 65 * MINUTE);
  }
});

Deno.test("with one time the wait grows with the silence", () => {
  const hours = [0, 1, 7, 30, 365].map((days) =>
    Math.round(waitAt([TUESDAY_9], TUESDAY_9 + days * DAY) / HOUR)
  );
  assert.deepEqual(hours, [1, 2, 5, 10, 24]);
});

Deno.test("future dates are ignored until their time has come", () => {
  const past = every(DAY, 20);
  const now = past[19] + HOUR;
  const future = every(HOUR, 300, now + 1);
  const cadence = learnCadence([...past, ...future]);
  assert.deepEqual(cadence.nextPoll(now), learnCadence(past).nextPoll(now));
  assert.deepEqual(cadence.weeklyProfile(now), learnCadence(past).weeklyProfile(now));
  assertWithin(cadence.nextPoll(future[299]).getTime() - future[299], 0, HOUR + MINUTE);
  assert.deepEqual(cadence.nextPoll(now), learnCadence(past).nextPoll(now));
});

Deno.test("a back catalogue published in one second counts as one entry", () => {
  const weekly = every(WEEK, 5, TUESDAY_9 + 2 * DAY + 5 * HOUR);
  assert.deepEqual(
    pollsIn([...every(5, 200), ...weekly], TUESDAY_9 + MINUTE, 6 * WEEK),
    pollsIn([TUESDAY_9, ...weekly], TUESDAY_9 + MINUTE, 6 * WEEK),
  );
});

Deno.test("an import of 200 entries costs under twice the polls of one stray entry", () => {
  const imported = TUESDAY_9 + 19 * WEEK + 53 * HOUR;
  const [one, many] = [1, 200].map((count) =>
    pollsIn([...every(WEEK, 20), ...every(5, count, imported)], imported + MINUTE, WEEK).length
  );
  assertWithin(many, one, 2 * one);
});

Deno.test("dates with no time of day are not taken for a midnight schedule", () => {
  const cases = [
    { gap: WEEK, most: HOUR },
    { gap: DAY, most: HOUR },
    { gap: 173 * MINUTE, most: 90 * MINUTE },
  ];
  for (const { gap, most } of cases) {
    const times = every(gap, 120, TUESDAY_9 + 377 * MINUTE);
    const dated = (time: number): number => time - time % DAY;
    assertWithin(delays(times.slice(0, 100), times.slice(100), { dated }), 0, most);
  }
});

Deno.test("a feed that does publish at midnight is still asked just after it", () => {
  const times = every(DAY, 30, TUESDAY_9 - 9 * HOUR);
  assertWithin(delays(times.slice(0, 20), times.slice(20)), 0, MINUTE);
});

Deno.test("a shift to or from summer time delays one entry, by about an hour at most", () => {
  for (const gap of [DAY, WEEK]) {
    for (const shift of [HOUR, -HOUR]) {
      const [first, ...rest] = delays(
        every(gap, 100),
        every(gap, 8, TUESDAY_9 + 100 * gap + shift),
      );
      assertWithin(first, 0, HOUR + MINUTE);
      assertWithin(rest, 0, MINUTE);
    }
  }
});

Deno.test("a show that moves to another day and hour is followed from its third entry", () => {
  const moved = every(WEEK, 8, TUESDAY_9 + 100 * WEEK + 55 * HOUR + 20 * MINUTE);
  assertWithin(delays(every(WEEK, 100), moved).slice(2), 0, MINUTE);
});

Deno.test("a busy feed that falls silent is asked less and less", () => {
  const times = atRandom(HOUR, 256);
  const [busy, ...silent] = [-7, 7, 30, 365].map((days) =>
    pollsIn(times, times[255] + days * DAY, WEEK).length / 7
  );
  assertWithin(busy, 72, 96);
  for (const [index, most] of [16, 8, 1].entries()) assertWithin(silent[index], 1, most);
});

Deno.test("a feed that wakes after a year is followed from its second entry", () => {
  const woken = every(DAY, 8, TUESDAY_9 + 415 * DAY + 5 * HOUR);
  assertWithin(delays(every(DAY, 50), woken).slice(1), 0, 15 * MINUTE);
});

Deno.test("a weekly show that turns busy is followed within a day, at any hour", () => {
  const busy = every(97 * MINUTE, 60, TUESDAY_9 + 50 * WEEK);
  assertWithin(delays(every(WEEK, 50), busy).slice(15), 0, HOUR);
});

Deno.test("doubling eagerness about doubles the requests", () => {
  for (const gap of [10 * MINUTE, HOUR, DAY, WEEK]) {
    const times = atRandom(gap, 200);
    const counts = [0.25, 0.5, 1, 2, 4, 8].map((eagerness) =>
      pollsIn(times, times[140], times[199] - times[140], { eagerness, minAge: 0, maxAge: WEEK })
        .length
    );
    assertWithin(counts.slice(1).map((count, index) => count / counts[index]), 1.7, 2.3);
  }
});

Deno.test("the extremes of eagerness reach the bounds, which default to 15 minutes and a day", () => {
  const times = atRandom(DAY, 50);
  const now = times[49] + 12_345;
  const cases: [CadenceOptions, number][] = [
    [{ eagerness: 1e4 }, 15 * MINUTE],
    [{ eagerness: 1e-4 }, DAY],
    [{ eagerness: Number.MAX_VALUE, minAge: 0 }, 1],
    [{ eagerness: Number.MIN_VALUE, maxAge: 40 * DAY }, 40 * DAY],
    [{ eagerness: Number.MIN_VALUE, maxAge: Infinity }, 8.64e15 - now],
    [{ maxAge: 0 }, 0],
    [{ minAge: 10 * WEEK }, 10 * WEEK],
  ];
  for (const [options, wait] of cases) assert.equal(waitAt(times, now, options), wait);
});

const instants = fc.oneof(
  fc.integer({ min: Date.parse("0001-01-01T00:00Z"), max: Date.parse("9999-12-31T00:00Z") }),
  ...[MINUTE, DAY, 50 * WEEK].map((span) => fc.nat(1000).map((n) => TUESDAY_9 + n * span / 1000)),
  fc.nat(30).map((days) => days * DAY),
);

Deno.test("any history gives a wait within the bounds and a profile of finite counts", () => {
  const ages = fc.integer({ min: 0, max: 30 * DAY });
  const powers = fc.integer({ min: -12, max: 12 });
  fc.assert(
    fc.property(fc.array(instants), instants, ages, ages, powers, (times, now, a, b, power) => {
      const options = { minAge: Math.min(a, b), maxAge: Math.max(a, b), eagerness: 2 ** power };
      assertWithin(waitAt(times, now, options), options.minAge, options.maxAge);
      assertWithin(learnCadence(times).weeklyProfile(now), 0, Number.MAX_VALUE);
    }),
    { ...SEEDED, numRuns: 2000 },
  );
});

Deno.test("the order and the type of the times do not matter", () => {
  fc.assert(
    fc.property(fc.array(instants), instants, (times, now) => {
      const dates = times.toSorted((a, b) => b - a).map((time) => new Date(time)).values();
      assert.deepEqual(learnCadence(dates).nextPoll(now), learnCadence(times).nextPoll(now));
    }),
    SEEDED,
  );
});

Deno.test("only the newest 256 times count", () => {
  const times = atRandom(HOUR, 400);
  const [all, newest, fewer] = [400, 256, 255].map((count) =>
    learnCadence(times.slice(-count)).weeklyProfile(times[399])
  );
  assert.deepEqual(all, newest);
  assert.notDeepEqual(all, fewer);
});

Deno.test("the profile counts entries by the hour of the UTC week", () => {
  const cases = [
    { first: TUESDAY_9, hour: 2 * 24 + 9 },
    { first: TUESDAY_9 + HOUR - 1, hour: 2 * 24 + 9 },
    { first: Date.UTC(2026, 0, 4, 0, 1), hour: 0 },
    { first: Date.UTC(2026, 0, 3, 23, 58), hour: 167 },
  ];
  for (const { first, hour } of cases) {
    const profile = learnCadence(every(WEEK, 30, first)).weeklyProfile(first + 29.5 * WEEK);
    assert.equal(profile.length, 168);
    assertWithin(profile[hour], 0.6, 1);
    assertWithin(sum(profile), 0.95, 1.05);
  }
});

Deno.test("the profile adds up to a week's entries", () => {
  for (const gap of [2.5 * MINUTE, HOUR, DAY]) {
    const times = every(gap, 256);
    assertWithin(sum(learnCadence(times).weeklyProfile(times[255])) * gap / WEEK, 0.8, 1.2);
  }
});

Deno.test("bad input is refused with its name and value", () => {
  const cadence = learnCadence([]);
  const cases: [() => unknown, string, RegExp][] = [
    [() => learnCadence(undefined as never), "invalid-instant", /^published .* not undefined$/],
    [() => learnCadence([new Date(NaN)]), "invalid-instant", /^published .* not Invalid Date$/],
    [() => cadence.nextPoll(NaN), "invalid-instant", /^now .* not NaN$/],
    [() => cadence.weeklyProfile("today" as never), "invalid-instant", /^now .* not "today"$/],
    [() => cadence.nextPoll(0, { eagerness: 0 }), "invalid-option", /^eagerness .* not 0$/],
    [() => cadence.nextPoll(0, { minAge: 2, maxAge: 1 }), "invalid-option", /^minAge .* not 2$/],
  ];
  for (const [call, code, message] of cases) {
    assert.throws(call, ArgumentError);
    assert.throws(call, { code, message });
  }
});
