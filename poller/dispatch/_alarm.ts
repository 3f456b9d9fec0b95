import { after } from "../../internal/wait.ts";

/** A sleep that can be cut short. */
export class Alarm {
  #wake: (() => void) | undefined;

  sleep(delay: number): Promise<void> {
    return new Promise((resolve) => {
      const stopTimer = after(Math.max(0, delay), () => this.ring());
      this.#wake = (): void => {
        stopTimer();
        resolve();
      };
    });
  }

  /** Does nothing if nobody sleeps, so a sleeper must look for work just before it lies down. */
  ring(): void {
    this.#wake?.();
    this.#wake = undefined;
  }
}
