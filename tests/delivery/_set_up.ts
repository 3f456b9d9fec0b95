import { eachEntry } from "../../mod.ts";
import { DAY, MINUTE, NOON } from "../_helpers.ts";
import { conditional, rss } from "../_server.ts";
import { setUp as setUpPoller } from "../poller/_set_up.ts";

export const failure = (fields = {}) => Object.assign(new Error("Refused"), fields);

/** An item of `bytes` that do not compress. */
export const bulky = (id, bytes) =>
  `<guid>${id}</guid><description>${
    Array.from(
      { length: bytes / 3000 },
      () => crypto.getRandomValues(new Uint8Array(3000)).toBase64(),
    ).join("")
  }</description>`;

/**
 * A bot whose feeds all list `rig.items`, and are polled daily. Each round has a new poller and a new
 * handler, as a later process would. `rig.refusal` gives what a call is to throw, if anything.
 */
export async function setUp(items, eachOptions = {}, options = {}, paths = undefined) {
  let [lastBody, version] = ["", 0];
  function answer(request) {
    const body = rss(rig.items);
    if (body !== lastBody) [lastBody, version] = [body, version + 1];
    return rig.answer(request) ?? conditional(request, body, `"${version}"`);
  }
  const rig = await setUpPoller(answer, {
    interval: DAY,
    onError: (error) => void rig.errors.push(error),
    onNotice: (notice) => void rig.notices.push(notice),
    ...options,
  }, paths);
  async function action(entry, event, { key, to }) {
    const call = { id: entry.id, to, key, entry, event, minute: (rig.clock.time - NOON) / MINUTE };
    rig.calls.push(call);
    const error = await rig.refusal(call);
    if (error) throw error;
    call.isTaken = true;
  }
  return Object.assign(rig, {
    items,
    calls: [],
    errors: [],
    notices: [],
    answer: () => undefined,
    refusal: () => undefined,
    handler: () => eachEntry(action, eachOptions),
    /** The ids that a destination has taken, in order. */
    taken: (to) => rig.calls.filter((call) => call.isTaken && call.to === to).map(({ id }) => id),
    /** Lets `time` pass and polls. Gives each call as "destination id". */
    async round(time = 0, pollOptions = {}) {
      const before = rig.calls.length;
      rig.clock.time += time;
      await rig.newPoller().pollDue(rig.handler(), pollOptions);
      return rig.calls.slice(before).map(({ to, id }) => to === undefined ? id : `${to} ${id}`);
    },
    /** Lets `time` pass, with a round whenever something falls due. */
    async runFor(time) {
      const end = rig.clock.time + time;
      for (let due, rounds = 0; (due = await rig.store.nextDue()) <= end; rounds++) {
        if (rounds > 500) throw new Error("The feed stays due");
        await rig.round(Math.max(0, due - rig.clock.time));
      }
      rig.clock.time = end;
    },
    /** Lists `items` in front of the others, and polls without making any retry due. */
    async publish(...items) {
      rig.items = [...items, ...rig.items];
      await rig.poller.update(rig.server.url(), { settings: { interval: 1, minAge: 1 } });
      const calls = await rig.round(1000);
      await rig.poller.update(rig.server.url(), { settings: { interval: null, minAge: null } });
      return calls;
    },
  });
}
