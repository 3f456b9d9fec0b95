// @ts-types="npm:@types/pg@8.23.1"
import pg from "npm:pg@8.23.1";
import { rootMessage } from "../../internal/root_message.ts";
import { SECOND } from "../../internal/units.ts";
import { storeFailure } from "../_failure.ts";
import { PATIENCE, retry } from "../_retry.ts";
import { Running } from "../_running.ts";
import { StoreError } from "../store_error.ts";

export type Query = <Row = unknown>(text: string, values?: unknown[]) => Promise<Row[]>;

// SQLSTATE: a lost connection, a serialization failure or deadlock, too many connections, and a
// server that is stopping or starting. Then the socket's own errors.
const PASSING_CODE =
  /^(08...|40001|40P01|53300|57P0[123]|ECONN\w+|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH|EAI_AGAIN|ENOENT)$/;
// The driver's own errors have no code.
const PASSING_MESSAGE = /Connection terminated|not queryable|timeout/i;

function isPassing(error: unknown): boolean {
  if (error instanceof StoreError) return false;
  const { code = "" } = error as { code?: string };
  return PASSING_CODE.test(code) || PASSING_MESSAGE.test(rootMessage(error));
}

/** A pool of connections that rides out a restart of the server, once it has reached it. */
export class Database {
  readonly #pool: pg.Pool;
  readonly #label: string;
  readonly #running: Running;
  #reached = false;
  #closing: Promise<void> | undefined;

  constructor(url: string, label: string) {
    this.#label = label;
    this.#running = new Running(label);
    this.#pool = new pg.Pool({
      connectionString: url,
      fallback_application_name: "feedclock",
      max: 4,
      allowExitOnIdle: true,
      keepAlive: true,
      connectionTimeoutMillis: 10 * SECOND,
      // A server that vanishes without closing its sockets must not hang us for ever.
      query_timeout: 2 * PATIENCE,
    });
    // A broken connection fails its query, if it has one. Unheard, the event would end the process.
    this.#pool.on("error", () => {});
    this.#pool.on("connect", (client) => client.on("error", () => {}));
  }

  /** One statement. It is repeated after a lost connection, so running twice must do no harm. */
  readonly query: Query = (text, values) => this.session((query) => query(text, values));

  /** Runs `work` on one connection. If it throws, an open transaction is rolled back. */
  async session<T>(work: (query: Query) => Promise<T>): Promise<T> {
    try {
      const attempt = (): Promise<T> => this.#running.start(() => this.#once(work));
      return await retry(attempt, (error) => this.#reached && isPassing(error), SECOND);
    } catch (error) {
      throw storeFailure(error, this.#label);
    }
  }

  close(): Promise<void> {
    return this.#closing ??= this.#running.end().then(() => this.#pool.end());
  }

  async #once<T>(work: (query: Query) => Promise<T>): Promise<T> {
    const client = await this.#pool.connect();
    this.#reached = true;
    let failed = true;
    try {
      const result = await work(async (text, values) => (await client.query(text, values)).rows);
      failed = false;
      return result;
    } finally {
      // True destroys the connection, whose state is not known after a failure.
      client.release(failed);
    }
  }
}
