// @ts-types="npm:@types/pg@8.23.1"
import type pg from "npm:pg@8.23.1";
import { Buffer } from "node:buffer";
import process from "node:process";
import { plainBytes } from "../../internal/bytes.ts";
import { rootMessage } from "../../internal/root_message.ts";
import { SECOND } from "../../internal/units.ts";
import { importPg } from "../_drivers.ts";
import { storeFailure } from "../_failure.ts";
import { PATIENCE } from "../_retry.ts";
import { StoreError } from "../store_error.ts";

export type Pool = pg.Pool;

// By type id. We bring our own, because a program may replace the driver's for the whole process.
const PARSERS: Record<number, (text: string) => unknown> = {
  16: (text) => text === "t",
  17: parseBytea,
  20: Number,
  23: Number,
  701: Number,
};

const NO_TLS = /does not support SSL/;
// Failures that are the same without TLS: a wrong password or database, or no server that answers.
const UNRELATED_TO_TLS = /^(28P01|3D000|53300|57P03|ECONNREFUSED|ENOTFOUND)|timeout/;

const TLS_MODES = "In the URL, sslmode=require and sslmode=verify-full both check the server's " +
  "certificate and name; add sslrootcert=FILE to trust a self-signed or private one. " +
  "sslmode=no-verify encrypts without checking, and sslmode=disable does not encrypt";

/** A pool that has reached the server. Like psql, it tries TLS first if no mode is given. */
export async function connect(url: string, label: string): Promise<Pool> {
  try {
    const { default: driver } = await importPg();
    const hasMode = /[?&]ssl(mode|cert|key|rootcert|negotiation)?=[^&]/.test(url) ||
      process.env.PGSSLMODE || driver.defaults.ssl;
    if (hasMode) return await openPool(driver, url);
    return await openPool(driver, url, { rejectUnauthorized: false }).catch((error) => {
      if (UNRELATED_TO_TLS.test(`${error.code} ${error.message}`)) throw error;
      return openPool(driver, url, false).catch((plainError) => {
        throw NO_TLS.test(error.message) ? plainError : error;
      });
    });
  } catch (error) {
    const failure = storeFailure(error, label);
    if (!/certificate|SSL|TLS|encryption/.test(rootMessage(error))) throw failure;
    throw new StoreError(failure.code, `${failure.message}. ${TLS_MODES}`, { cause: error });
  }
}

async function openPool(driver: typeof pg, url: string, ssl?: pg.PoolConfig["ssl"]): Promise<Pool> {
  const pool = new driver.Pool({
    connectionString: url,
    ssl,
    types: { getTypeParser: (id: number) => PARSERS[id] ?? String },
    fallback_application_name: "feedclock",
    max: 4,
    allowExitOnIdle: true,
    keepAlive: true,
    connectionTimeoutMillis: 10 * SECOND,
    // A server that vanishes without closing its sockets must not hang us for ever.
    query_timeout: 2 * PATIENCE,
  });
  // A broken connection also fails its query. Without a listener, the event would end the process.
  pool.on("error", () => {});
  pool.on("connect", (client) => {
    client.on("error", () => {});
    // Our parsers read text, and `pg.defaults.binary` has no option that overrides it.
    Object.assign(client, { binary: false });
  });
  try {
    (await pool.connect()).release();
    return pool;
  } catch (error) {
    await pool.end();
    throw error;
  }
}

/** Reads both values of the server's setting `bytea_output`. */
function parseBytea(text: string): Uint8Array {
  if (text.startsWith("\\x")) return plainBytes(Buffer.from(text.slice(2), "hex"));
  const unescaped = text.replace(
    /\\(\\|\d{3})/g,
    (_, code) => code === "\\" ? code : String.fromCharCode(parseInt(code, 8)),
  );
  return plainBytes(Buffer.from(unescaped, "latin1"));
}
