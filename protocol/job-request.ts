// What a user asks for. The schema gives the type, the validator and the OpenAPI entry.
// Commands import only the type, so that they never load the schema library.
import { type Static, Type } from "typebox";

const count = (description: string) => Type.Optional(Type.Integer({ minimum: 1, maximum: 2 ** 31 - 1, description }));
const amount = (description: string) => Type.Optional(Type.Integer({ minimum: 0, maximum: 2 ** 48, description }));
const flag = (description: string) => Type.Optional(Type.Boolean({ description }));
const cString = Type.String({ pattern: "^[^\\u0000]*$", maxLength: 131_071 });
const text = (description: string) => Type.Optional(Type.String({ ...cString, description }));
const texts = (description: string) => Type.Optional(Type.Array(cString, { maxItems: 65_536, description }));
export const absolutePath = (description: string) =>
  Type.String({ ...cString, pattern: "^/[^\\u0000]*$", description });

export const JobRequest = Type.Object(
  {
    script: Type.Optional(Type.String({ description: "The batch script, starting with #!" })),
    scriptEncoding: Type.Optional(
      Type.Enum(["utf8", "latin1"], { description: "latin1 carries any bytes, one a character. Default: utf8" }),
    ),
    args: texts("The script's arguments"),
    command: text("Where the script came from, for display"),
    cwd: absolutePath("Working directory, absolute"),
    name: text("Job name"),
    env: Type.Optional(Type.Record(Type.String(), cString, { description: "Environment variables" })),
    inheritEnv: flag("Whether env is added to the instance's environment, or stands alone. Default: true"),
    umask: Type.Optional(Type.Integer({ minimum: 0, maximum: 0o777 })),
    limits: Type.Optional(
      Type.Record(Type.String(), Type.Integer({ minimum: -1 }), {
        description: "Soft resource limits, by names such as NOFILE and STACK; -1 is unlimited",
      }),
    ),
    submitDir: text("The submitter's directory. Default: cwd"),
    submitHost: text("The submitter's host"),

    partition: text("Partition, or several with commas between"),
    nodes: count("Nodes, or the fewest when maxNodes is given"),
    maxNodes: count("Start with as many free nodes as fit, up to this"),
    ntasks: count("Tasks"),
    ntasksPerNode: count("Tasks on each node"),
    cpusPerTask: count("CPUs for each task"),
    minCpusPerNode: count("Fewest CPUs on each node"),
    memoryMb: amount("Memory on each node; 0 is all of it"),
    memoryPerCpuMb: amount("Memory for each CPU"),
    memoryPerGpuMb: amount("Memory for each GPU"),
    gpus: amount("GPUs in all"),
    gpusPerNode: amount("GPUs on each node"),
    gpusPerTask: amount("GPUs for each task"),
    exclusive: flag("Take whole nodes"),
    overcommit: flag("Take one CPU a node, however many tasks there are"),
    nodeList: texts("Nodes that the job must have"),
    excludeNodes: texts("Nodes that the job must not have"),
    constraint: text("Features that its nodes must have"),
    distribution: text("How its steps spread their tasks"),

    timeLimitSeconds: amount("Time limit; 0 is none"),
    beginTime: amount("Earliest start, in milliseconds since 1970"),
    hold: flag("Stay pending until released"),
    nice: Type.Optional(
      Type.Integer({ minimum: -(2 ** 31) + 3, maximum: 2 ** 31 - 3, description: "Lowers priority" }),
    ),
    dependency: text("As sbatch --dependency"),
    killOnInvalidDependency: flag("Cancel the job when its dependency can never hold"),
    array: text("As sbatch --array"),
    requeue: flag("Whether the job may be requeued. Default: true"),
    warning: Type.Optional(
      Type.Object(
        {
          signal: Type.Integer({ minimum: 1, maximum: 64 }),
          seconds: Type.Integer({ minimum: 0 }),
          batchOnly: Type.Boolean(),
        },
        { additionalProperties: false, description: "A signal ahead of the time limit, as sbatch --signal" },
      ),
    ),

    checkpointIntervalSeconds: count("Take a checkpoint this often"),
    checkpointDir: Type.Optional(absolutePath("Where its checkpoints go. Default: JobCheckpointDir")),

    input: text("File name pattern for standard input"),
    output: text("File name pattern for standard output. Default: slurm-%j.out"),
    error: text("File name pattern for standard error. Default: as output"),
    appendOutput: flag("Append to the output files"),

    comment: text("Recorded and shown"),
    account: text("Recorded and shown"),
    qos: text("Recorded and shown"),
    wckey: text("Recorded and shown"),
    mailUser: text("Recorded and shown"),
    mailType: text("Recorded and shown"),
  },
  { additionalProperties: false },
);

/** Without a script it asks for a bare allocation, as salloc and srun do. */
export type JobRequest = Static<typeof JobRequest>;
