// The replies, for /openapi.json. The compiler checks each route's result against its schema.
import { type TSchema, Type } from "typebox";
import { activeStates, endStates } from "../../../protocol/job.ts";
import { JobRequest } from "../../../protocol/job-request.ts";

const [text, integer, number, flag] = [Type.String(), Type.Integer(), Type.Number(), Type.Boolean()];
const texts = Type.Array(text);
const time = Type.Integer({ description: "Milliseconds since 1970" });
const orNull = <Schema extends TSchema>(schema: Schema) => Type.Union([schema, Type.Null()]);

export const JobState = Type.Enum([...activeStates, ...endStates]);
const Usage = Type.Object({ userSeconds: number, systemSeconds: number, peakMemoryKb: number });
const resources = { cpus: integer, memoryMb: integer, gpus: integer };

export const Share = Type.Object({
  node: text,
  cpus: Type.Array(integer),
  gpus: Type.Array(integer),
  memoryMb: integer,
  tasks: integer,
});

export const Job = Type.Object({
  id: integer,
  name: text,
  state: JobState,
  reason: Type.String({ description: "Slurm's word for why it waits or ended, or None" }),
  exitCode: orNull(integer),
  exitSignal: orNull(integer),
  nodes: Type.Array(text, { description: "The nodes that it holds, or held last" }),
  shares: Type.Array(Share),
  size: Type.Object({ nodes: integer, tasks: integer, ...resources }),
  defaultMemoryPerCpuMb: orNull(integer),
  partition: text,
  user: text,
  uid: integer,
  priority: integer,
  batch: flag,
  dependency: orNull(text),
  array: orNull(
    Type.Object({
      jobId: integer,
      taskId: orNull(integer),
      tasks: text,
      throttle: orNull(integer),
      count: integer,
      min: integer,
      max: integer,
      step: integer,
    }),
  ),
  submitTime: time,
  eligibleTime: orNull(time),
  startTime: orNull(time),
  endTime: orNull(time),
  timeLimitSeconds: orNull(integer),
  elapsedSeconds: number,
  nodeSeconds: Type.Number({ description: "Summed over every size that the job had" }),
  cpuSeconds: number,
  restarts: integer,
  resizes: integer,
  efficiency: orNull(number),
  usage: orNull(Usage),
  message: orNull(text),
  request: Type.Omit(JobRequest, ["script", "env", "limits"]),
});

export const JobEvent = Type.Object({
  jobId: integer,
  time,
  kind: Type.String({ description: "submitted, started, grew, shrank, resizeFailed, ended and so on" }),
  name: Type.Optional(text),
  nodes: Type.Optional(texts),
  cpus: Type.Optional(Type.Array(integer)),
  efficiency: Type.Optional(number),
  previousNodes: Type.Optional(texts),
  cause: Type.Optional(text),
  seconds: Type.Optional(number),
  why: Type.Optional(text),
  state: Type.Optional(JobState),
  exitCode: Type.Optional(integer),
  exitSignal: Type.Optional(integer),
});

export const Step = Type.Object({
  jobId: integer,
  stepId: Type.Union([integer, Type.Literal("batch")]),
  name: text,
  nodes: texts,
  tasks: integer,
  cpus: integer,
  state: JobState,
  exit: orNull(Type.Object({ code: integer, signal: integer })),
  usage: orNull(Usage),
  startTime: time,
  endTime: orNull(time),
});

export const Node = Type.Object({
  name: text,
  state: Type.Enum(["IDLE", "MIXED", "ALLOCATED", "DOWN"]),
  ...resources,
  draining: flag,
  reason: orNull(text),
  reasonTime: orNull(time),
  allocated: Type.Object(resources),
  features: texts,
  partitions: texts,
  host: orNull(text),
  pid: orNull(integer),
});

export const Partition = Type.Object({
  name: text,
  isDefault: flag,
  up: flag,
  nodes: texts,
  exclusive: flag,
  maxNodes: orNull(integer),
  maxTimeSeconds: orNull(integer),
  defaultTimeSeconds: orNull(integer),
});
