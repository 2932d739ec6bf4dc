// A launch plugin that runs every task under bash's `time`, and leaves the launching to the built-in plugin.
// Use it with LaunchType=/path/to/timed.mjs, or for one step: srun --launch-type=./timed.mjs hostname
let agents;

/** @type {import("slurm4dmr/launch-plugin").LaunchPlugin} */
export default {
  init(context) {
    agents = context.agents;
  },
  setUpOptions(request) {
    const timed = (app) => ({ ...app, argv: ["bash", "-c", 'TIMEFORMAT="$0: %R s"; time "$0" "$@"', ...app.argv] });
    return { ...request, apps: request.apps.map(timed) };
  },
  createStep: (context) => agents.createStep(context),
};
