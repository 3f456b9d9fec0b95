import { SECOND } from "../internal/units.ts";

/** A WebSub hub on a simulated clock. It calls subscribers only when it is told to. */
export class Hub {
  readonly #send: (request: Request) => Promise<Response>;
  readonly #unverified: URLSearchParams[] = [];
  readonly #byTopic = new Map<string, { callback: string; until: number }>();

  constructor(send: (request: Request) => Promise<Response>) {
    this.#send = send;
  }

  /** Takes the form of a request to subscribe or unsubscribe. */
  accept(form: string): void {
    this.#unverified.push(new URLSearchParams(form));
  }

  /** Verifies the requests that have been accepted. */
  async verify(now: number): Promise<void> {
    for (const form of this.#unverified.splice(0)) {
      const [callback, topic] = [form.get("hub.callback")!, form.get("hub.topic")!];
      const url = new URL(callback);
      for (const name of ["hub.mode", "hub.topic", "hub.lease_seconds"]) {
        if (form.has(name)) url.searchParams.set(name, form.get(name)!);
      }
      url.searchParams.set("hub.challenge", String(now));
      if (await (await this.#send(new Request(url))).text() !== String(now)) continue;
      const until = now + Number(form.get("hub.lease_seconds")) * SECOND;
      if (form.get("hub.mode") === "subscribe") this.#byTopic.set(topic, { callback, until });
      else if (this.#byTopic.get(topic)?.callback === callback) this.#byTopic.delete(topic);
    }
  }

  /** Tells whether the topic has a subscriber, and that took the push. */
  async push(topic: string, now: number): Promise<boolean> {
    const subscription = this.#byTopic.get(topic);
    if (!subscription || subscription.until <= now) return false;
    const response = await this.#send(new Request(subscription.callback, { method: "POST" }));
    await response.body?.cancel();
    return response.ok;
  }
}
