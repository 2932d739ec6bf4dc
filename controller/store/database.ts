// Opens an instance's database, and brings its format up to date.
import { existsSync } from "node:fs";
import Sqlite, { type Database } from "better-sqlite3";
import { errnoOf, Failure, messageOf } from "../../protocol/errors.ts";

/** Entry n turns format n into format n + 1. A released entry never changes. */
const migrations = [
  `CREATE TABLE jobs (
     id INTEGER PRIMARY KEY, array_id INTEGER, name TEXT NOT NULL, state TEXT NOT NULL,
     end_time REAL NOT NULL, -- infinite until the job ends
     job TEXT NOT NULL);
   CREATE INDEX jobs_by_array ON jobs (array_id) WHERE array_id IS NOT NULL;
   CREATE INDEX jobs_by_end ON jobs (end_time);
   CREATE TABLE texts (id INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, text TEXT NOT NULL);
   CREATE TABLE submissions (
     id INTEGER PRIMARY KEY, key TEXT UNIQUE, script INTEGER REFERENCES texts, env INTEGER REFERENCES texts);
   CREATE TABLE events (sequence INTEGER PRIMARY KEY, job_id INTEGER NOT NULL, event TEXT NOT NULL);
   CREATE INDEX events_by_job ON events (job_id);
   CREATE TABLE steps (job_id INTEGER, step_id INTEGER, step TEXT NOT NULL, PRIMARY KEY (job_id, step_id)) WITHOUT ROWID;
   CREATE TABLE nodes (name TEXT PRIMARY KEY, node TEXT NOT NULL) WITHOUT ROWID;
   CREATE TABLE agents (name TEXT PRIMARY KEY, agent TEXT NOT NULL) WITHOUT ROWID;`,
];

export const FORMAT = migrations.length;

function prepare(database: Database, path: string): void {
  // With an exclusive lock the log's index is in private memory, which is what makes it safe on NFS and Lustre.
  database.pragma("locking_mode = EXCLUSIVE");
  const format = database.pragma("user_version", { simple: true }) as number;
  if (format > FORMAT) {
    throw new Failure(
      "STORAGE_FAILED",
      `${path} has format ${format}, and this slurm4dmr knows up to ${FORMAT}; upgrade it`,
    );
  }
  const verdict = database.pragma("quick_check(1)", { simple: true }) as string;
  if (verdict !== "ok") throw new Error(verdict.replaceAll("\n", " "));
  database.pragma("journal_mode = WAL");
  database.pragma("synchronous = FULL");
  database.transaction(() => {
    for (const migration of migrations.slice(format)) database.exec(migration);
    database.pragma(`user_version = ${FORMAT}`);
  })();
}

/** Closing a database folds a crashed controller's log into it. One that was refused must not change, so it stays open. */
const refused: Database[] = [];

export function openDatabase(path: string): Database {
  const hasLog = existsSync(`${path}-wal`);
  let database: Database | undefined;
  try {
    database = new Sqlite(path, { timeout: 0 });
    prepare(database, path);
    return database;
  } catch (error) {
    if (database && hasLog) refused.push(database);
    else database?.close();
    if (error instanceof Failure) throw error;
    const why =
      errnoOf(error) === "SQLITE_BUSY"
        ? "is in use by another controller; stop that one first"
        : `cannot be used (${messageOf(error)}); it was left as it is, so restore it or use another directory`;
    throw new Failure("STORAGE_FAILED", `${path} ${why}`);
  }
}
