import type { Share } from "../body/_byte_budget.ts";
import type { HeaderMap } from "../http/_headers.ts";
import type { Validators } from "../http/_validators.ts";

/** What `request` is to send. */
export interface Ask {
  /** Already checked to be http or https. */
  url: URL;
  /** All of them: the client's are not added. */
  headers: HeaderMap;
  /** What to send in their place once a redirect has left the site, less any credentials. */
  foreignHeaders?: HeaderMap;
  signal?: AbortSignal;
  method?: string;
  body?: Uint8Array<ArrayBuffer>;
  redirect?: Request["redirect"];
  /** Options of the runtime's own, such as Deno's `client`. */
  init?: RequestInit;
  /** Whether to read the body of a response that is no success, or a 206 that was not asked for. */
  readErrors?: boolean;
  /** Whether to read only the start of the body, whatever the status, for a reason that it may give. */
  excerpt?: boolean;
  /** Sent only to the URL that gave them. */
  validators?: Validators;
  /** Limits the memory of large bodies. The caller releases it when it is done with the body. */
  share?: Share;
  /**
   * The caller has already waited out a redirect's long `Retry-After`, so the redirect is followed.
   * Otherwise a server that always sends that header could never be read.
   */
  waited?: boolean;
  /** Spaces the requests to each host. */
  pacer?: {
    /** Resolves when a redirect or a retry may be sent to `host`. The wait is not timed. */
    waitAt(host: string): Promise<void>;
    /** A request is being sent at this moment. */
    sending(): void;
  };
}

/** The last response to an {@linkcode Ask}. */
export interface Reply {
  status: number;
  statusText: string;
  headers: Headers;
  /** Decoded; empty if it was not read. */
  bytes: Uint8Array<ArrayBuffer>;
  /** The URL that answered, without credentials. */
  url: string;
  redirected: boolean;
  /** A redirect led to another site, so credentials stayed behind. */
  leftOrigin: boolean;
  /** Where the leading permanent redirects led, with our credentials if the site is the same. */
  movedTo?: string;
  /** The document looks cut off, and the response had no length to tell whether it was. */
  mayBePartial?: boolean;
}
