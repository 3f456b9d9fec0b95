import { credentialHeaders } from "../../fetch/request_path.ts";
import type { Config } from "../_config.ts";

/** Gives one notice when the poller's own `headers` would show a secret to a second origin. */
export class CredentialWatch {
  readonly #notify: Config["notify"];
  /** The headers still to warn of. */
  #names: string[];
  #firstOrigin: string | undefined;

  constructor({ client, notify }: Config) {
    this.#notify = notify;
    this.#names = Object.keys(credentialHeaders(client.ownHeaders));
  }

  /** The headers are about to be sent to `url`. */
  goTo(url: URL): void {
    if (this.#names.length === 0 || (this.#firstOrigin ??= url.origin) === url.origin) return;
    this.#notify(
      "shared-credentials",
      `The headers given for all feeds (${this.#names.join(", ")}) go to more than one origin: ` +
        `${this.#firstOrigin} and ${url.origin}. If one is a secret, set it on its own feed instead.`,
    );
    this.#names = [];
  }
}
