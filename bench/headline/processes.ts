import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import process from "node:process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import type { Setup } from "./client.ts";

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** A child process that answers each line of JSON with another, and ends when its input does. */
export interface Child extends AsyncDisposable {
  read<T>(): Promise<T>;
  ask<T>(message: unknown): Promise<T>;
}

/** How to start the client, and where it finds its libraries. */
export interface Runtime {
  name: string;
  command: string[];
  modules: Setup["modules"];
}

export function startChild([program, ...args]: string[], env: Record<string, string> = {}): Child {
  const child = spawn(program, args, {
    env: { ...process.env, ...env },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async read<T>(): Promise<T> {
      const { done, value } = await lines.next();
      if (done) throw new Error(`${args.join(" ")} has ended early`);
      return JSON.parse(value);
    },
    ask<T>(message: unknown): Promise<T> {
      child.stdin.write(`${JSON.stringify(message)}\n`);
      return this.read<T>();
    },
    async [Symbol.asyncDispose](): Promise<void> {
      child.stdin.end();
      await exited;
    },
  };
}

export function denoCommand(script: string): string[] {
  return [Deno.execPath(), "run", "-qA", "--unstable-kv", here(script)];
}

export function onDeno(feedclock: string = here("../../mod.ts")): Runtime {
  return {
    name: `Deno ${Deno.version.deno}`,
    command: denoCommand("client.ts"),
    modules: { feedclock, rssParser: "npm:rss-parser@3.13.0" },
  };
}

/** Builds the npm package, and installs what it and the client need in `folder`. */
export function onNode(folder: string): Runtime {
  const run = (cwd: string, program: string, ...args: string[]): string =>
    execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe" });
  const root = here("../..");
  run(root, Deno.execPath(), "task", "build:npm");
  for (const name of ["dist", "package.json"]) {
    cpSync(`${root}/${name}`, `${folder}/${name}`, { recursive: true });
  }
  run(
    folder,
    "npm",
    "install",
    "--ignore-scripts",
    "--prefer-offline",
    "--no-audit",
    "rss-parser@3.13.0",
  );
  run(root, Deno.execPath(), "transpile", here("client.ts"), "-o", `${folder}/client.js`);
  return {
    name: `Node ${run(folder, "node", "-p", "process.versions.node").trim()}`,
    command: ["node", `${folder}/client.js`],
    modules: { feedclock: "./dist/mod.js", rssParser: "rss-parser" },
  };
}
