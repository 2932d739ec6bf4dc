/** Calls the instance with the real curl, and gives { status, body }. */
export async function curl(cluster, path, { method = undefined, body = undefined, headers = undefined } = {}) {
  const options = [
    method ? `-X ${method}` : "",
    body === undefined ? "" : "--data-binary @-",
    ...(headers ?? ["Authorization: Bearer $SLURM4DMR_TOKEN"]).map((header) => `-H "${header}"`),
  ];
  const input = typeof body === "string" ? body : JSON.stringify(body);
  const output = await cluster.shell(`curl -sS -w '\\n%{http_code}' ${options.join(" ")} "$SLURM4DMR_URL"'${path}'`, {
    input,
  });
  const cut = output.lastIndexOf("\n");
  return { status: Number(output.slice(cut)), body: JSON.parse(output.slice(0, cut)) };
}
