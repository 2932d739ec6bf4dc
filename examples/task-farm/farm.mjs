#!/usr/bin/env node
// A task farm that takes idle nodes, and gives them up when other jobs wait. Each line of the file is a command.
//   sbatch --wrap 'node farm.mjs commands.txt'
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Client } from "slurm4dmr";

const commands = readFileSync(process.argv[2], "utf8")
  .trim()
  .split(/\s*\n\s*/)
  .filter(Boolean);
const client = new Client();
const job = client.malleableJob();
const policy = { policy: "step", min: 1, preferred: 1, max: (await client.nodes()).length, stride: 2 };

async function run(node, command) {
  const srun = spawn("srun", ["-N1", "-n1", "-w", node, "sh", "-c", command], {
    stdio: ["ignore", "inherit", "inherit"],
  });
  const [status] = await once(srun, "close");
  if (status !== 0) process.exitCode = 1;
}

let { nodes } = await client.job(job.id);
const busy = new Map();
while (commands.length > 0) {
  await job.check(policy, async (resize) => {
    await Promise.all(resize.removed.map((node) => busy.get(node)));
    nodes = resize.nodes;
    console.log(`farm: ${nodes.join(" ")}`);
  });
  for (const node of nodes.filter((each) => !busy.has(each)).slice(0, commands.length)) {
    busy.set(
      node,
      run(node, commands.shift()).then(() => busy.delete(node)),
    );
  }
  await Promise.race(busy.values());
}
await Promise.all(busy.values());
