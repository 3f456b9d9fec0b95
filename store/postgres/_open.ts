import { assembleStore, type Opening } from "../_assemble.ts";
import type { Store } from "../types.ts";
import { connect } from "./_connect.ts";
import { Database } from "./_database.ts";
import { postgresFeeds } from "./_feeds.ts";
import { migrate } from "./_schema.ts";
import { postgresValues } from "./_values.ts";

export async function openPostgresStore(
  url: string,
  { namespace, create, label }: Opening,
): Promise<Store> {
  const database = new Database(await connect(url, label), label);
  try {
    await database.session((query) => migrate(query, create, label));
  } catch (error) {
    await database.close();
    throw error;
  }
  const feeds = postgresFeeds(database, namespace);
  return assembleStore(postgresValues(database, namespace), feeds, () => database.close());
}
