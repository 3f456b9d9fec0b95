// A PostgreSQL cluster of the tests' own, on loopback, which they may stop and start.
import { runCommand } from "./_helpers.ts";
import { closedPort } from "./_server.ts";

/** The folder with `initdb` and `pg_ctl`. Without it, the tests that need them are skipped. */
const BIN = Deno.env.get("FEEDCLOCK_TEST_PG_BIN");
export const NO_POSTGRES = !BIN;

async function run(command, args) {
  // The server refuses to run as root.
  const line = [...Deno.uid() === 0 ? ["runuser", "-u", "postgres", "--"] : [], command, ...args];
  const { code, stdout, stderr } = await runCommand(line[0], line.slice(1), { cwd: "/" });
  if (code !== 0) throw new Error(`${command}: ${stderr}`);
  return stdout.trim();
}

/** With `tls` the server has a self-signed certificate for localhost, in the file `certificate`. */
export async function startPostgres({ durable = false, tls = false } = {}) {
  const data = await run("mktemp", ["-d", "/tmp/feedclock-pg-XXXXXX"]);
  const port = closedPort();
  await run(`${BIN}/initdb`, ["-D", data, "-U", "feedclock", "-A", "trust", "-E", "UTF8", "-N"]);
  const certificate = `${data}/server.crt`;
  if (tls) {
    const options = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 " +
      "-subj /CN=localhost -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE";
    await run("openssl", [
      ...options.split(" "),
      "-keyout",
      `${data}/server.key`,
      "-out",
      certificate,
    ]);
  }
  const settings = `-p ${port} -h 127.0.0.1 -k ${data} -c fsync=${durable} -c ssl=${tls}`;
  const control = (...args) =>
    run(`${BIN}/pg_ctl`, ["-D", data, "-w", "-l", `${data}/log`, ...args]);
  const urlOf = (database) => `postgres://feedclock:hunter2@127.0.0.1:${port}/${database}`;
  const psql = (url, ...args) =>
    run(`${BIN}/psql`, [url, "-qAt", "-v", "ON_ERROR_STOP=1", ...args]);
  let databases = 0;
  await control("-o", settings, "start");
  return {
    certificate,
    sql: (url, text) => psql(url, "-c", text),
    load: async (url, path) => {
      // The server's user may not be allowed to read the checkout.
      await Deno.writeFile(`${data}/load.sql`, await Deno.readFile(path));
      await psql(url, "-f", `${data}/load.sql`);
    },
    // Less the lines with a random key, which newer releases add.
    dump: async (url) =>
      (await run(`${BIN}/pg_dump`, [url, "--inserts", "--no-owner"])).replace(/^\\.*/gm, ""),
    /** The URL of a new, empty database. */
    async create() {
      await psql(urlOf("postgres"), "-c", `CREATE DATABASE test${++databases}`);
      return urlOf(`test${databases}`);
    },
    start: () => control("-o", settings, "start"),
    stop: (mode = "immediate") => control("-m", mode, "stop"),
    async [Symbol.asyncDispose]() {
      await control("-m", "immediate", "stop").catch(() => {});
      await Deno.remove(data, { recursive: true });
    },
  };
}
