import { rootMessage } from "../../internal/root_message.ts";
import { SECOND } from "../../internal/units.ts";
import { storeFailure } from "../_failure.ts";
import { retry } from "../_retry.ts";
import { Running } from "../_running.ts";
import { StoreError } from "../store_error.ts";
import type { Pool } from "./_connect.ts";

export type Query = <Row = unknown>(text: string, values?: unknown[]) => Promise<Row[]>;

// SQLSTATE for a serialization failure or a deadlock, after which nothing was written.
const ROLLED_BACK = /^(40001|40P01)$/;
// SQLSTATE for a lost connection, too many connections, and a server that is stopping or starting.
// Then the socket's own errors.
const DISCONNECTED =
  /^(08...|53300|57P0[123]|ECONN\w+|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH|EAI_AGAIN|ENOENT)$/;
// The driver's own errors have no code.
const DISCONNECTED_MESSAGE = /Connection terminated|not queryable|timeout/i;

function codeOf(error: unknown): string {
  return (error as { code?: string }).code ?? "";
}

function isTransient(error: unknown): boolean {
  if (error instanceof StoreError) return false;
  return ROLLED_BACK.test(codeOf(error)) || DISCONNECTED.test(codeOf(error)) ||
    DISCONNECTED_MESSAGE.test(rootMessage(error));
}

/** A pool of connections that rides out a restart of the server. */
export class Database {
  readonly #pool: Pool;
  readonly #label: string;
  readonly #running: Running;
  #closing: Promise<void> | undefined;

  constructor(pool: Pool, label: string) {
    this.#pool = pool;
    this.#label = label;
    this.#running = new Running(label);
  }

  /** One statement. It is repeated after a lost connection, so running twice must do no harm. */
  readonly query: Query = (text, values) => this.session((query) => query(text, values));

  /**
   * Runs `work` on one connection, and again after a transient failure. `mayHaveRun` tells it that
   * an earlier attempt lost its connection, and so may have been committed.
   */
  async session<T>(work: (query: Query, mayHaveRun: boolean) => Promise<T>): Promise<T> {
    let mayHaveRun = false;
    const attempt = async (): Promise<T> => {
      const client = await this.#pool.connect();
      try {
        const query: Query = async (text, values) => (await client.query(text, values)).rows;
        const result = await work(query, mayHaveRun);
        client.release();
        return result;
      } catch (error) {
        mayHaveRun ||= !ROLLED_BACK.test(codeOf(error));
        // This destroys the connection, which rolls back an open transaction.
        client.release(true);
        throw error;
      }
    };
    try {
      return await retry(() => this.#running.start(attempt), isTransient, SECOND);
    } catch (error) {
      throw storeFailure(error, this.#label);
    }
  }

  close(): Promise<void> {
    return this.#closing ??= this.#running.end().then(() => this.#pool.end());
  }
}
