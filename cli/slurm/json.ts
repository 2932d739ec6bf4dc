// --json prints the documents of the REST API, so that there is one translation into Slurm's shapes.
import type { JobView } from "../../protocol/job.ts";
import type { Session } from "./session.ts";

type Entry = Record<string, unknown>;
type Document = Record<string, unknown>;

async function fetchDocument(session: Session, path: string): Promise<Document> {
  return (await session.call("slurmRest", { path })) as Document;
}

function print(session: Session, document: Document): number {
  session.print(JSON.stringify(document, null, 2));
  return 0;
}

async function printSome(
  session: Session,
  version: string,
  list: string,
  key: string,
  wanted: unknown[],
): Promise<number> {
  const document = await fetchDocument(session, `/slurm/${version}/${list}`);
  const keys = new Set(wanted);
  return print(session, { ...document, [list]: (document[list] as Entry[]).filter((entry) => keys.has(entry[key])) });
}

export function printJobsJson(session: Session, version: string, jobs: JobView[]): Promise<number> {
  return printSome(
    session,
    version,
    "jobs",
    "job_id",
    jobs.map(({ id }) => id),
  );
}

export function printNamedJson(
  session: Session,
  version: string,
  list: "nodes" | "partitions",
  names: string[],
): Promise<number> {
  return printSome(session, version, list, "name", names);
}

export async function printAccountsJson(session: Session, version: string, jobs: JobView[]): Promise<number> {
  const { meta, errors } = await fetchDocument(session, `/slurm/${version}/ping`);
  const wanted = new Set<unknown>(jobs.map(({ id }) => id));
  const entries: Entry[] = [];
  for (const id of [...wanted]) {
    if (!wanted.has(id)) continue;
    // An array's id brings all its tasks.
    const document = await fetchDocument(session, `/slurmdb/${version}/job/${id}`);
    entries.push(...(document.jobs as Entry[]).filter((entry) => wanted.delete(entry.job_id)));
  }
  return print(session, { meta, errors, jobs: entries });
}
