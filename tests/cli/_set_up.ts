import { openStore, Poller } from "../../mod.ts";
import { linesOf, outputOf, ROOT, runCommand, spawnDeno, tempFolder, until } from "../_helpers.ts";
import { serve } from "../_server.ts";

/** The real command, on a store and a server of its own. */
export function setUp(handler = () => {}) {
  const server = serve(handler);
  const folder = tempFolder();
  const env = { FEEDCLOCK_STORE: `${folder.path}/store.db` };
  const spawn = (args, options) =>
    spawnDeno("cli/main.ts", ["--host-gap=0", ...args], { env, ...options });
  const run = (...args) => outputOf(spawn(args));
  return {
    server,
    env,
    spawn,
    run,
    json: async (...args) =>
      linesOf((await run(...args, "--json")).stdout).map((line) => JSON.parse(line)),
    /** Uses the library on the command's store, which is quicker than another process. */
    async withPoller(work, options) {
      await using store = await openStore(env.FEEDCLOCK_STORE);
      return await work(new Poller({ store, hostGap: 0, ...options }), store);
    },
    /** Both streams as a terminal of 60 columns gets them. */
    async inTerminal(args, moreEnv) {
      const command = [
        Deno.execPath(),
        "run",
        "-qA",
        `${ROOT}cli/main.ts`,
        "--host-gap=0",
        ...args,
      ];
      const line = `stty cols 60; '${command.join("' '")}'`;
      const { stdout } = await runCommand("script", ["-qec", line, "/dev/null"], {
        env: { TERM: "xterm", NO_COLOR: "1", ...env, ...moreEnv },
      });
      return stdout.replaceAll("\r\n", "\n");
    },
    /** Starts `watch`, which stops at the end of the test. */
    watch(args, options) {
      const child = spawn(["watch", ...args], options);
      let notes = "";
      const ended = child.stderr.pipeThrough(new TextDecoderStream())
        .pipeTo(new WritableStream({ write: (text) => void (notes += text) }));
      return {
        child,
        /** Waits for a line on standard error, and gives the pattern's first group. */
        async says(pattern) {
          await until(() => pattern.test(notes)).catch(() => {
            throw new Error(`${pattern} is not in: ${notes}`);
          });
          return pattern.exec(notes)[1];
        },
        async [Symbol.asyncDispose]() {
          child.kill("SIGKILL");
          await Promise.all([child.status, child.stdout.cancel(), ended]);
        },
      };
    },
    file(name, content) {
      Deno.writeFileSync(
        `${folder.path}/${name}`,
        typeof content === "string" ? new TextEncoder().encode(content) : content,
      );
      return `${folder.path}/${name}`;
    },
    async [Symbol.asyncDispose]() {
      await server[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}
