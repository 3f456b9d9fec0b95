import type { FetchError } from "../../fetch/fetch_error.ts";
import { hash48 } from "../../internal/hash.ts";
import { MINUTE } from "../../internal/units.ts";
import type { Config } from "../_config.ts";
import type { State } from "../record/_state.ts";
import type { Notes } from "./_notes.ts";

const NOTE = "outage";
const NO_ANSWER = ["connection", "dns", "timeout"];
/** How many hosts must fail with no answer from any between them: at once, or over a while. */
const HOSTS_AT_ONCE = 5;
const HOSTS_IN_A_WHILE = 3;
const PROBE_EVERY = 10 * MINUTE;
const PROBES = 2;
/** A feed with more failures than these was failing for reasons of its own. */
const FAILURES_OF_A_WITNESS = 2;
const FAILURES_EXCUSED = 4;

/** The failures since anything last answered. It is shared, so that runs from cron add to it. */
interface Outage {
  since: number;
  /** Hashes of the hosts that have failed. */
  hosts: number[];
  /** Set once they are enough to blame our own network: when to probe it next. */
  probeAt?: number;
  isAnnounced?: boolean;
}

/**
 * Notices that our own network is down. A feed that fails meanwhile does not back off: it waits for
 * the next probe, and is polled as soon as anything answers.
 */
export class Network {
  readonly #notify: Config["notify"];
  readonly #onChange: () => void;
  #outage: Outage | undefined;
  #hasChanges = false;
  #answeredAt = -Infinity;
  #probesLeft = 0;
  readonly #probes = new Set<Promise<void>>();

  constructor({ notify }: Config, onChange: () => void) {
    this.#notify = notify;
    this.#onChange = onChange;
  }

  get hasChanges(): boolean {
    return this.#hasChanges;
  }

  get isDown(): boolean {
    return this.#outage?.probeAt !== undefined;
  }

  /** Learns from a request. If it failed because the network is down, gives the next probe's time. */
  observe(
    host: string,
    error: FetchError | undefined,
    state: State,
    now: number,
  ): number | undefined {
    if (!error || error.httpStatus) return void this.#answered(now);
    if (!NO_ANSWER.includes(error.code)) return undefined;
    const { failures, lastPolled } = state;
    const isWitness = failures <= (lastPolled === undefined ? 0 : FAILURES_OF_A_WITNESS) ||
      this.#outage?.hosts.includes(hash48(host));
    if (this.isDown) {
      return failures > FAILURES_EXCUSED
        ? undefined
        : Math.max(this.#outage!.probeAt!, now + MINUTE);
    }
    if (isWitness && Math.abs(now - this.#answeredAt) >= MINUTE) this.#suspect(hash48(host), now);
    return this.#outage?.probeAt;
  }

  /** If a probe is due, gives the function to call when its request has ended. */
  startProbe(now: number): (() => void) | undefined {
    const { probeAt } = this.#outage!;
    // The second test is for a clock that has been set back.
    if (now >= probeAt! || now < probeAt! - PROBE_EVERY) {
      this.#probesLeft = PROBES;
      this.#set({ ...this.#outage!, probeAt: now + PROBE_EVERY });
    }
    if (this.#probesLeft === 0) return undefined;
    this.#probesLeft--;
    let end: () => void;
    const probe = new Promise<void>((resolve) => end = resolve);
    this.#probes.add(probe);
    return () => this.#probes.delete(probe) && end();
  }

  /** Waits for the probes under way. If the network is still down, gives the next probe's time. */
  async downAfterProbes(): Promise<number | undefined> {
    while (this.isDown && this.#probes.size > 0) await Promise.race(this.#probes);
    return this.#outage?.probeAt;
  }

  /** Dead hosts fail sooner than live ones answer, so the notice waits for the requests under way. */
  announce(now: number, isIdle: boolean): void {
    const outage = this.#outage;
    if (!this.isDown || outage!.isAnnounced || !isIdle && now - outage!.since < MINUTE) return;
    this.#set({ ...outage!, isAnnounced: true });
    this.#notify(
      "offline",
      "No host answers, so the network seems to be down. It is probed every 10 minutes, and " +
        "the feeds that are due are polled when it returns.",
    );
  }

  async save(notes: Notes): Promise<void> {
    if (!this.#hasChanges) return;
    const outage = this.#outage;
    await notes.set(NOTE, outage);
    this.#hasChanges = this.#outage !== outage;
  }

  async load(notes: Notes): Promise<void> {
    const before = this.#outage;
    const stored = await notes.get<Outage>(NOTE);
    if (!this.#hasChanges && this.#outage === before) this.#outage = stored?.hosts && stored;
  }

  #answered(now: number): void {
    this.#answeredAt = now;
    if (!this.#outage) return;
    if (this.#outage.isAnnounced) this.#notify("online", "The network is back.");
    this.#set(undefined);
  }

  #suspect(host: number, now: number): void {
    const { since, hosts: before } = this.#outage ?? { since: now, hosts: [] };
    const hosts = [...new Set([...before, host])];
    const isSure = hosts.length >= (now - since >= PROBE_EVERY ? HOSTS_IN_A_WHILE : HOSTS_AT_ONCE);
    if (isSure) this.#set({ since, hosts, probeAt: now + PROBE_EVERY });
    else if (hosts.length > before.length) this.#set({ since, hosts });
  }

  #set(outage: Outage | undefined): void {
    this.#outage = outage;
    this.#hasChanges = true;
    this.#onChange();
  }
}
