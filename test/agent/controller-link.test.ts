import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { publishEndpoint } from "../../controller/daemon/files.ts";
import { ControllerLink } from "../../nodeagent/controller-link.ts";
import { instanceFiles, readInstance } from "../../protocol/instance.ts";
import { listenForLinks } from "../../protocol/link/listen.ts";
import { makeTempDir } from "../support/shell.ts";

test("an agent that starts while the controller restarts finds the new one, and ends with the instance", async () => {
  const dir = makeTempDir();
  writeFileSync(instanceFiles(dir).token, "token");
  publishEndpoint(dir, { link: { socket: join(dir, "dead") } });
  const agent = new ControllerLink({ name: "n1", instance: readInstance(dir) }, { atFirstMs: 60_000, laterMs: 60_000 });
  const ended = agent.maintain({}, () => ({ name: "n1" }));

  const registered = [];
  const successor = await listenForLinks({ scratch: dir, token: "token" }, (link) =>
    link.serve({
      register({ name }) {
        registered.push(name);
        rmSync(dir, { recursive: true });
        link.close();
      },
    }),
  );
  publishEndpoint(dir, { link: successor.address });
  await expect(ended).rejects.toThrow("no instance runs there");
  successor.close();
  expect(registered).toEqual(["n1"]);
});
