import type { Database, Statement } from "better-sqlite3";

const sql = {
  putJob: `INSERT INTO jobs VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
    SET name = excluded.name, state = excluded.state, end_time = excluded.end_time, job = excluded.job`,
  putText: "INSERT INTO texts (digest, text) VALUES (?, ?)",
  putSubmission: "INSERT INTO submissions VALUES (?, ?, ?, ?)",
  putEvent: "INSERT INTO events VALUES (?, ?, ?)",
  putStep: "REPLACE INTO steps VALUES (?, ?, ?)",
  putNode: "REPLACE INTO nodes VALUES (?, ?)",
  putAgent: "REPLACE INTO agents VALUES (?, ?)",

  lastJobId: "SELECT coalesce(max(id), 0) FROM jobs",
  lastSequence: "SELECT coalesce(max(sequence), 0) FROM events",
  job: "SELECT job FROM jobs WHERE id = ?",
  activeJobs: "SELECT job FROM jobs WHERE end_time = 1e999 ORDER BY +id",
  endedJobs: "SELECT job FROM jobs WHERE (id = @id OR array_id = @id) AND +end_time < 1e999",
  failedJobs: `SELECT job FROM jobs WHERE end_time >= ? AND end_time < 1e999 AND state NOT IN ('COMPLETED', 'CANCELLED')
    ORDER BY end_time LIMIT ?`,
  idsOfJob: "SELECT id FROM jobs WHERE id = @id OR array_id = @id",
  // The + keeps SQLite from walking the whole history just to have the ids in order.
  idsSince: "SELECT id FROM jobs WHERE end_time >= ? ORDER BY +id",
  idsAfter: "SELECT id FROM jobs WHERE id > ? ORDER BY id",
  idsNamed: "SELECT id FROM jobs WHERE name IN (SELECT value FROM json_each(?)) AND end_time >= ? ORDER BY +id",
  textId: "SELECT id FROM texts WHERE digest = ?",
  scriptId: "SELECT script FROM submissions WHERE id = ?",
  envId: "SELECT env FROM submissions WHERE id = ?",
  text: "SELECT text FROM texts WHERE id = ?",
  idOfKey: "SELECT id FROM submissions WHERE key = ?",
  events: "SELECT event FROM events WHERE job_id = ? ORDER BY sequence",
  eventsAfter: "SELECT event FROM events WHERE sequence > ? ORDER BY sequence LIMIT ?",
  step: "SELECT step FROM steps WHERE job_id = ? AND step_id = ?",
  steps: "SELECT step FROM steps WHERE job_id = ? ORDER BY step_id",
  nodes: "SELECT node FROM nodes",
  agents: "SELECT agent FROM agents",
};

export type Statements = Record<keyof typeof sql, Statement>;

/** Each query gives one column, as bare values. */
export function prepareStatements(database: Database): Statements {
  const prepared = Object.entries(sql).map(([name, text]) => {
    const statement = database.prepare(text);
    return [name, statement.reader ? statement.pluck() : statement];
  });
  return Object.fromEntries(prepared);
}
