// What a seed stands for: options and a list of steps, all of it plain data.
import { DAY, HOUR, MINUTE, SECOND } from "../../internal/units.ts";
import type { PollerOptions } from "../../mod.ts";
import { randomFrom } from "../_random.ts";

const CALLS = [
  "add",
  "remove",
  "name",
  "headers",
  "pause",
  "resume",
  "refresh",
  "revive",
  "move",
] as const;

/** A call of the program. `value` is used by no other call, so it shows who wrote a setting. */
export interface Call {
  call: typeof CALLS[number];
  url: string;
  to?: string;
  value: string;
}

/** How an address answers. A 200 is a feed, and a status of 0 is a hang. */
export interface Manner {
  status: number;
  location?: string;
  retryAfter?: number;
  latency?: number;
}

/** A host that allows one request in `pace`, and says so by quota headers or by refusing. */
export interface Limit {
  by: "quota" | 429 | 503;
  pace: number;
}

/** How the handler treats the entries for a destination. */
export interface Mood {
  delay?: number;
  fails?: "all" | "odd";
  error?: { isDown?: boolean; retryAfter?: number };
}

export type Action =
  | { do: "call"; worker: number; call: Call }
  | { do: "callDuring"; during: "request" | "handler"; by: "same" | "other"; call: Call }
  | { do: "pollDue"; worker: number; budget?: number; tolerance?: number }
  | { do: "run" | "stop"; worker: number }
  | { do: "kill"; worker: number; afterStoreCalls: number }
  | { do: "post"; count: number }
  | { do: "answer"; url: string; manner: Manner }
  | { do: "limit"; host: string; limit?: Limit }
  | { do: "handle"; to: string; mood: Mood }
  | { do: "network"; isUp: boolean }
  | { do: "storeDown"; span: number }
  | { do: "loseReply"; afterWrites: number }
  | { do: "clock"; by: number };

/** After its action, timers run for `wait`. With no wait, the next step races with this one. */
export type Step = Action & { wait: number };

export interface Plan {
  seed: number;
  workers: number;
  /** The feeds that are there from the start. */
  urls: string[];
  options: Partial<PollerOptions>;
  /** Whether the pollers have a `now` option. If not, it is the system's clock that jumps. */
  hasOwnClock: boolean;
  waitForStore: boolean;
  handler: "plain" | "eachEntry" | "destinations";
  steps: Step[];
  /** How the feeds are polled once the faults have stopped. */
  calm: { do: "pollDue" | "run"; every: number };
}

export interface Scope {
  /** Whether the store has its optional members. */
  isComplete: boolean;
}

export const DESTINATIONS = ["x", "y", "z"];

export function planFor(seed: number, { isComplete }: Scope): Plan {
  const random = randomFrom(seed);
  const below = (count: number): number => Math.floor(random() * count);
  const pick = <T>(...choices: T[]): T => choices[below(choices.length)];
  const isCrowd = below(12) === 0;
  const workers = 1 + below(3);
  const hosts = [..."abcdef"].slice(0, pick(1, 2, 2, 3, 6)).map((name) => `${name}.example`);
  const addresses = Array.from(
    { length: hosts.length + 2 + below(2) },
    (_, index) => `https://${hosts[index % hosts.length]}/${index}`,
  );
  const crowd = Array.from({ length: isCrowd ? 36 : 0 }, (_, n) => `https://${hosts[0]}/${10 + n}`);
  const handler = pick<Plan["handler"]>("plain", "destinations");
  const anyWait = (): number => pick(5 * SECOND, MINUTE, 20 * MINUTE, 3 * HOUR);
  const anyLimit = (): Limit => ({
    by: pick<Limit["by"]>("quota", 429, 503),
    pace: pick(2 * SECOND, MINUTE),
  });
  // Most steps are about the same two addresses, so that they meet there.
  const pair = [addresses[0], addresses[pick(1, hosts.length)]];
  const anyUrl = (): string => pick(...pick(addresses, pair, pair, pair));
  const anyWorker = (): number => below(workers);
  // Without notes only a process that lived through it knows of a clock that was far ahead.
  const knowsClock = isComplete || workers === 1 && seed % 2 === 0;
  // A seed has only a few kinds of call, answer and fault, and so goes deeper with those.
  const few = <T>(choices: T[]): T[] => Array.from({ length: 3 }, () => pick(...choices));
  const callKinds = few<Call["call"]>([...CALLS, "move", "move", "move"]);
  const statuses = [200, ...few([301, 301, 301, 302, 410, 429, 429, 500, 503, 503, 0])];
  let calls = 0;

  function anyCall(): Call {
    const [call, url] = [pick(...callKinds), anyUrl()];
    const to = call === "move" ? pick(pair[url === pair[0] ? 1 : 0], anyUrl()) : undefined;
    return { call, url, to, value: `v${++calls}` };
  }

  function anyManner(): Manner {
    const status = pick(...statuses);
    const location = status === 301 || status === 302 ? anyUrl() : undefined;
    const retryAfter = status === 429 || status === 503
      ? pick(undefined, anyWait(), 3 * HOUR)
      : undefined;
    return { status, location, retryAfter, latency: pick(undefined, 400, 3 * SECOND) };
  }

  function anyMood(): Mood {
    const error = handler === "destinations"
      ? pick({}, { isDown: true }, { retryAfter: anyWait() })
      : undefined;
    const delay = pick(undefined, undefined, 300, 7 * SECOND);
    return { delay, fails: pick(undefined, "all", "odd"), error };
  }

  function anyRound(): Action {
    if (below(4) === 0) return { do: "run", worker: anyWorker() };
    const budget = pick(undefined, undefined, undefined, 200, 1500);
    const tolerance = pick(undefined, undefined, undefined, 30 * MINUTE);
    return { do: "pollDue", worker: anyWorker(), budget, tolerance };
  }

  const later = (): Action => ({ do: "clock", by: pick(MINUTE, 20 * MINUTE, 7 * HOUR, DAY) });
  const post = (): Action => ({ do: "post", count: 1 + below(2) });
  const answer = (): Action[] => [{ do: "answer", url: anyUrl(), manner: anyManner() }];
  const call = (): Action[] => [{ do: "call", worker: anyWorker(), call: anyCall() }];
  const round = (): Action[] => [post(), later(), anyRound()];
  const passages: (() => Action[])[] = [
    () => [anyRound()],
    answer,
    call,
    () => [...answer(), ...round(), ...call(), anyRound()],
    () => {
      const [during, by] = [pick("request", "handler"), pick("same", "other")] as const;
      return [{ do: "callDuring", during, by, call: anyCall() } as Action, ...round(), anyRound()];
    },
    () => [{ do: "handle", to: pick(...DESTINATIONS), mood: anyMood() }, ...round()],
  ];
  const faults: (() => Action[])[] = [
    () => [{ do: "stop", worker: anyWorker() }],
    () => [{ do: "limit", host: pick(...hosts), limit: pick(undefined, anyLimit()) }],
    () => [{ do: "network", isUp: false }, ...round(), ...round(), { do: "network", isUp: true }],
    () => [...round(), { do: "storeDown", span: pick(500, 20 * SECOND) }],
    () => [{ do: "loseReply", afterWrites: below(4) }],
    () => [{ do: "clock", by: -pick(2 * SECOND, 30 * MINUTE) }],
  ];
  if (isComplete || !knowsClock) {
    faults.push(() => [{ do: "kill", worker: anyWorker(), afterStoreCalls: pick(0, below(20)) }]);
  }
  if (knowsClock) {
    faults.push(() => {
      const by = pick(3 * HOUR, 3 * DAY, 365 * DAY);
      const meanwhile = [...pick(...passages)(), ...pick([], [anyRound()], [anyRound()])];
      return [{ do: "clock", by }, ...meanwhile, { do: "clock", by: -by }];
    });
  }
  const kinds = [round, ...passages, ...few(faults)];
  const actions = Array.from({ length: isCrowd ? 3 : 4 + below(10) }, () => pick(...kinds)())
    .flat();
  if (isCrowd) actions.unshift({ do: "limit", host: hosts[0], limit: anyLimit() });
  return {
    seed,
    workers,
    urls: [...addresses.filter(() => below(4) > 0), ...crowd],
    options: {
      maxAge: isCrowd ? HOUR : pick(undefined, 6 * HOUR),
      concurrency: pick(2, 64),
      perHost: pick(1, 2),
      hostGap: pick(0, 100, SECOND),
      lease: pick(10 * SECOND, 5 * MINUTE),
      timeout: 4 * SECOND,
      handlerTimeout: pick(undefined, 5 * SECOND),
    },
    hasOwnClock: below(2) === 0,
    waitForStore: below(2) === 0,
    handler: below(4) === 0 ? "eachEntry" : handler,
    steps: actions.map((action) => {
      const isRound = action.do === "pollDue" || action.do === "run";
      const wait = isRound ? pick(0, 30, 200, 1200, 5000, 5000, 12_000) : pick(0, 0, 0, 10, 1500);
      return { ...action, wait };
    }),
    calm: { do: pick("pollDue", "pollDue", "run"), every: pick(5, 20) * MINUTE },
  };
}
