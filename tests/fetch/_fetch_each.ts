// Prints how each URL of the command line ends, for tests of the environment's variables.
import process from "node:process";
import { smartFetch } from "../../fetch/mod.ts";

for (const url of process.argv.slice(2)) {
  console.log(await smartFetch(url).then(({ content }) => content, ({ message }) => message));
}
