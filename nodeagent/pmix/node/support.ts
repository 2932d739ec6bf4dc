// The attributes that each of the host's functions honours. Any other that is marked as required is refused.
import type { PmixServer, Upcalls } from "../../../native/pmix/server.ts";

const words = (text: string): string[] => text.trim().split(/\s+/);

/** libpmix adds these to requests, or acts on them itself. */
const LIBRARY_OWN = words("euid egid sorted.parr loc.col.st req.client req.tool spawned parent evar.hvstd");
const STYLES = "iof.tag iof.ts iof.xml iof.mrg iof.csize iof.old iof.new";

const HONOURED = {
  fence: ["fence_nb", "timeout collect collect.gen"],
  connect: ["connect", "timeout"],
  disconnect: ["disconnect", "timeout"],
  construct: ["group", "timeout grp.actxid grp.endpt grp.info grp.lcl grp.notterm grp.ldr embed.barrier"],
  destruct: ["", "timeout grp.lcl"],
  modex: ["direct_modex", "timeout req.key get.refresh scope job.info app.info node.info ssn.info hname nodeid appnum"],
  publish: ["publish", "range persist timeout"],
  lookup: ["lookup", "range wait timeout"],
  unpublish: ["unpublish", "range timeout"],
  jobControl: [
    "job_control",
    "jctrl.id jctrl.sig jctrl.pause jctrl.resume jctrl.kill jctrl.term reg.cleanup reg.cleanupdir clnup.recurse clnup.ignore clnup.lvtop",
  ],
  pull: ["iof_pull", `${STYLES} iof.bsize iof.btime iof.cpy iof.redir iof.stop`],
  push: ["push_stdin", "iof.cmp iof.stdin"],
  allocate: ["allocate", "alloc.reqid alloc.id alloc.nnodes alloc.nlist alloc.ncpus alloc.time timeout"],
  spawn: [
    "spawn",
    `host hostfile addhost addhostfile wdir wdir.user ssncwd prefix pers nonpmi indxargv pset.nm jobid nohup
     envar.set envar.add envar.unset envar.prepnd envar.appnd preloadbin preloadfiles
     mapby rankby bindto ppr cpuperproc cpulist nolocal noover dispmap repbind
     stdin fwd.stdin fwd.stdout fwd.stderr fwd.stddiag ${STYLES} iof.file iof.dir iof.fonly tagout tsout mergeerrout outfile outdir
     recover continuous maxrestarts notecomp note.jev noteproc noteabproc timeout sp.time job.time`,
  ],
} satisfies Partial<Record<keyof Upcalls, [hostFunction: string, keys: string]>>;

/** Undefined for an upcall whose directives only inform. */
export function honouredBy(upcall: keyof Upcalls): string[] | undefined {
  return upcall in HONOURED ? [...words(HONOURED[upcall as keyof typeof HONOURED][1]), ...LIBRARY_OWN] : undefined;
}

/** Each of the host's functions, by the standard's name, with the keys that it honours. */
export function hostSupport(): [name: string, keys: string[]][] {
  return Object.values(HONOURED).flatMap(([name, keys]) =>
    name ? [[name, words(keys).map((key) => `pmix.${key}`)]] : [],
  );
}

export function registerSupport(server: PmixServer): void {
  for (const [name, keys] of hostSupport()) server.registerSupport(name, keys);
}
