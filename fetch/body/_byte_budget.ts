/** A body up to this size needs no room in the budget, and so never waits. */
export const SMALL_BODY = 256 * 1024;

interface Reservation {
  held: number;
  wanted: number;
  /** Set while the share waits for room. */
  wake?: () => void;
}

/**
 * Limits the bytes of large bodies that are being downloaded or handled at one time. Room is given
 * in the order of asking. The oldest reservation always gets what it wants, so bodies that grow
 * cannot block each other for ever, and a body larger than the whole budget is still read.
 */
export class ByteBudget {
  readonly #bytes: number;
  /** Oldest first. */
  readonly #reservations = new Map<Share, Reservation>();
  #used = 0;

  constructor(bytes = 64 * 2 ** 20) {
    this.#bytes = bytes;
  }

  /** A share for one poll, to pass to `request`. `expected` is the size of the feed's last body. */
  share(expected = 0): Share {
    return new Share(this, expected);
  }

  /** Sets the room that a share holds. Gives a promise only if the share has to wait for it. */
  resize(share: Share, bytes: number): Promise<void> | undefined {
    const wanted = bytes > SMALL_BODY ? bytes : 0;
    if (wanted === 0 && !this.#reservations.has(share)) return undefined;
    const reservation = this.#reservations.get(share) ?? { held: 0, wanted };
    reservation.wanted = wanted;
    if (wanted <= reservation.held) this.#settle(reservation);
    if (wanted === 0) this.#reservations.delete(share);
    else this.#reservations.set(share, reservation);
    this.#admit();
    if (reservation.held === wanted) return undefined;
    return new Promise((resolve) => reservation.wake = resolve);
  }

  #admit(): void {
    let isOldest = true;
    for (const reservation of this.#reservations.values()) {
      const more = reservation.wanted - reservation.held;
      if (more > 0 && !isOldest && this.#used + more > this.#bytes) return;
      this.#settle(reservation);
      isOldest = false;
    }
  }

  #settle(reservation: Reservation): void {
    this.#used += reservation.wanted - reservation.held;
    reservation.held = reservation.wanted;
    reservation.wake?.();
    reservation.wake = undefined;
  }
}

/** One poll's part of a {@linkcode ByteBudget}. It can serve several requests in turn. */
export class Share {
  readonly budget: ByteBudget;
  readonly expected: number;

  constructor(budget: ByteBudget, expected: number) {
    this.budget = budget;
    this.expected = expected;
  }

  /** Gives back the room, once the body is no longer needed. It may be called more than once. */
  release(): void {
    this.budget.resize(this, 0);
  }
}
