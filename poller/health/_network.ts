import type { FetchError } from "../../fetch/fetch_error.ts";
import { hash48 } from "../../internal/hash.ts";
import { DAY, MINUTE } from "../../internal/units.ts";
import type { Config } from "../_config.ts";
import { isFromTheFuture } from "../policy/_clock_rule.ts";
import type { State } from "../record/_state.ts";
import { type Notes, readNote, writeNote } from "./_notes.ts";

/** What a feed's plan names as its host while it waits for the end of an outage. */
export const OUR_NETWORK = "*";

const NOTE = "outage";
const NO_ANSWER = ["connection", "dns", "timeout"];
/** How many hosts must fail with no answer from any between them: at once, or over a while. */
const HOSTS_AT_ONCE = 5;
const HOSTS_IN_A_WHILE = 3;
const PROBE_EVERY = 10 * MINUTE;
/** A feed with more failures than these was failing for reasons of its own. */
const FAILURES_OF_A_WITNESS = 2;
const FAILURES_EXCUSED = 4;
const NO_TURNS = { working: 0, untried: 0 };

/** The failures since anything last answered. It is shared, so that runs from cron add to it. */
interface Outage {
  since: number;
  /** Hashes of the hosts that have failed. */
  hosts: number[];
  plannedAt: number;
  /** Set once the hosts are enough to blame our own network: the last turn in each of two lines. */
  lines?: { working: number; untried: number };
  /** When the lines were last started anew. */
  laidAt?: number;
  isAnnounced?: boolean;
}

/**
 * Notices that our own network is down. A feed that fails meanwhile does not back off. It joins a
 * line, in which each turn is a probe, and the whole line moves up when anything answers.
 */
export class Network {
  /** Something has answered while feeds may still be standing in line. */
  isBack = false;
  readonly #notify: Config["notify"];
  readonly #onChange: () => void;
  #outage: Outage | undefined;
  #hasChanges = false;
  #answeredAt = -Infinity;

  constructor(notify: Config["notify"], onChange: () => void) {
    this.#notify = notify;
    this.#onChange = onChange;
  }

  get hasChanges(): boolean {
    return this.#hasChanges;
  }

  /** Learns from a request for a feed. Tells whether that failed because the network is down. */
  observe(host: string, error: FetchError | undefined, state: State, now: number): boolean {
    if (!error || error.httpStatus) this.#answered(state, now);
    if (!error || !NO_ANSWER.includes(error.code)) return false;
    const { address: { failures }, publisher: { lastPolled } } = state;
    if (this.#outage?.lines) return failures <= FAILURES_EXCUSED;
    const isWitness = failures <= (lastPolled === undefined ? 0 : FAILURES_OF_A_WITNESS) ||
      this.#outage?.hosts.includes(hash48(host));
    if (isWitness && Math.abs(now - this.#answeredAt) >= MINUTE) this.#suspect(hash48(host), now);
    return this.#outage?.lines !== undefined;
  }

  /** When a feed is to probe the network. Nothing if that is back already. */
  takeTurn({ publisher: { lastPolled }, plan }: State, now: number): number | undefined {
    const outage = this.#outage;
    if (!outage?.lines) return undefined;
    // Feeds that are known to work have a line of their own, however many others are dead.
    const line = lastPolled === undefined ? "untried" : "working";
    // Feeds that are refreshed leave their turns unused, so the first of them starts the lines anew.
    const startsAnew = plan.wake && plan.waitsFor === OUR_NETWORK &&
      !(now < outage.laidAt! + PROBE_EVERY);
    const [lines, laidAt] = startsAnew ? [NO_TURNS, now] : [outage.lines, outage.laidAt];
    const turn = Math.min(Math.max(lines[line], now) + PROBE_EVERY, now + DAY);
    this.#set({ ...outage, plannedAt: now, laidAt, lines: { ...lines, [line]: turn } });
    return turn;
  }

  /** Dead hosts fail sooner than live ones answer, so the notice waits for the requests under way. */
  announce(now: number, isIdle: boolean): void {
    const outage = this.#outage;
    if (!outage?.lines || outage.isAnnounced || !isIdle && now - outage.since < MINUTE) return;
    this.#set({ ...outage, isAnnounced: true });
    this.#notify(
      "offline",
      "No host answers, so the network seems to be down. It is probed every 10 minutes, and " +
        "the feeds that are due are polled when it returns.",
    );
  }

  async save(notes: Notes): Promise<void> {
    if (!this.#hasChanges) return;
    const outage = this.#outage;
    await writeNote(notes, NOTE, outage);
    this.#hasChanges = this.#outage !== outage;
  }

  async load(notes: Notes, now: number): Promise<void> {
    const before = this.#outage;
    const stored = await readNote<Outage>(notes, NOTE);
    if (this.#hasChanges || this.#outage !== before) return;
    const isValid = stored?.hosts && !isFromTheFuture(stored.plannedAt ?? stored.since, now);
    this.#outage = isValid ? stored : undefined;
  }

  #answered({ plan }: State, now: number): void {
    this.#answeredAt = now;
    // The feed tells of a line too, since another worker may have laid that without our knowing.
    const hasLine = this.#outage?.lines !== undefined || plan.waitsFor === OUR_NETWORK;
    this.isBack ||= hasLine;
    if (this.#outage?.isAnnounced) this.#notify("online", "The network is back.");
    if (this.#outage || hasLine) this.#set(undefined);
  }

  #suspect(host: number, now: number): void {
    const { since = now, hosts: before = [], isAnnounced } = this.#outage ?? {};
    const outage = { since, hosts: [...new Set([...before, host])], plannedAt: now, isAnnounced };
    const enough = now - since >= PROBE_EVERY ? HOSTS_IN_A_WHILE : HOSTS_AT_ONCE;
    if (outage.hosts.length >= enough) this.#set({ ...outage, lines: NO_TURNS });
    else if (outage.hosts.length > before.length) this.#set(outage);
  }

  #set(outage: Outage | undefined): void {
    this.#outage = outage;
    this.#hasChanges = true;
    this.#onChange();
  }
}
