import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseLaunch } from "../../cli/wrapper/launcher.ts";
import { placeRanks } from "../../cli/wrapper/placement.ts";
import { Failure } from "../../protocol/errors.ts";
import { root, runShell } from "../support/shell.ts";

const nodes = ["n1", "n2.example.org", "n3"].map((node) => ({ node, machine: "box", tasks: 1, cpus: 2 }));
const place = (line, file = "") =>
  placeRanks(parseLaunch(line.split(" ")), { nodes, ownNode: "n3", readText: () => file, warn: () => {} })
    .map((node) => node[1])
    .join("");

describe("the first world", () => {
  test.each([
    ["", "123"],
    ["-np 2", "12"],
    ["-n 7", "1112233"],
    ["--host n1:2,n2:2", "1122"],
    ["-host n3,n1,n3", "331"],
    ["--host=n1.example.org:2 -H n2", "112"],
    ["--host n1:2,n2:2, --np 3", "112"],
    ["--host n[1,3]:2", "1133"],
    ["--host box:2,box:2", "1122"],
    ["--host localhost", "3"],
    ["--host n1,n2 -np 4 --map-by slot:OVERSUBSCRIBE", "1122"],
    ["--map-by ppr:2:node", "112233"],
    ["--mca btl ^openib --with-ft ulfm --allow-run-as-root -N 2 --host n3", "33"],
  ])("mpirun %s", (options, hosts) => {
    expect(place(`/usr/bin/mpirun ${options} ./app`.replace("  ", " "))).toBe(hosts);
  });

  test.each([
    ["--hostfile", "# nodes\r\nn1 slots=3 max_slots=4\r\n\r\n\tn3 # all of it", "11133"],
    ["--hostfile", "n1\nn1\nn1\nn2:1\n", "1112"],
    ["--rankfile", "rank 1=n1 slot=0\nrank 0=+n2\n", "31"],
  ])("%s %j", (option, file, hosts) => {
    expect(place(`prterun ${option} file ./app`, file)).toBe(hosts);
  });
});

test("the program's own options, and settings, are kept apart", () => {
  const { argv, env } = parseLaunch("mpiexec -x A=b=c -mca pml ob1 -n 2 ls -n 3 --host x".split(" "));
  expect({ argv, env }).toEqual({ argv: ["ls", "-n", "3", "--host", "x"], env: { A: "b=c", OMPI_MCA_pml: "ob1" } });
});

test.each([
  ["srun ./app", "srun is not a launcher"],
  ["mpirun -np 2", "no program"],
  ["mpirun -np two ./app", '-np needs a number from 1 to 1048576, not "two"'],
  ["mpirun --mca pml", "--mca takes KEY VALUE"],
  ["mpirun --display-map ./app", "--display-map is not supported"],
  ["mpirun --map-by node ./app", "--map-by node is not supported"],
  ["mpirun ./a : ./b", "several programs"],
  ["mpirun --host n9 ./app", "n9 is not one of this job's nodes"],
  ["mpirun --host n1:0 ./app", "--host n1:SLOTS needs a number"],
  ["mpirun --host n1:2 -np 3 ./app", "3 ranks do not fit in 2 slots"],
  ["mpirun --hostfile file ./app", 'file, line 2: write "HOST" or "HOST slots=N"', "n1\nn2 cpus=2"],
  ["mpirun --rankfile file ./app", "consecutive", "rank 0=n1\nrank 1=n3\nrank 2=n1"],
  ["mpirun --rankfile file ./app", "line 2: the ranks must be 0 to 1", "rank 0=n1\nrank 0=n3"],
])("%s is refused", (line, words, file = "") => {
  expect(() => place(line, file)).toThrow(words);
});

test("any host list or file gives ranks on the job's nodes, or a refusal", () => {
  const pieces = fc.constantFrom(
    "n1",
    "n3",
    "n",
    "box",
    ":",
    ",",
    "[",
    "]",
    "1",
    "-",
    "3",
    " ",
    "\n",
    "slots",
    "=",
    "rank ",
    "#",
  );
  const texts = fc.array(pieces, { maxLength: 8 }).map((all) => all.join(""));
  fc.assert(
    fc.property(fc.constantFrom("--host", "--hostfile", "--rankfile"), texts, (option, text) => {
      let hosts;
      try {
        hosts = placeRanks(parseLaunch(["mpirun", option, text, "app"]), {
          nodes,
          readText: () => text,
          warn: () => {},
        });
      } catch (error) {
        return error instanceof Failure;
      }
      return hosts.length > 0 && hosts.every((host) => nodes.some(({ node }) => node === host));
    }),
    { numRuns: 2000 },
  );
});

test.each(["scripts/dmr_wrapper", "bin/dmr_wrapper", "dist/slurm/bin/dmr"])(
  "%s runs, and outside a job says what to do",
  async (path) => {
    const { stdout, stderr, status } = await runShell(`${root}/${path} --version; ${root}/${path} mpirun true`, {
      cwd: "/",
    });
    expect(stdout).toMatch(/^dmr_wrapper \(slurm4dmr\) \d/);
    expect(stderr).toContain("it runs only in a job");
    expect(status).toBe(1);
  },
);
