export interface Deferred<Value> {
  promise: Promise<Value>;
  resolve(value: Value): void;
}

/** A promise that someone else settles. Node 20 has no Promise.withResolvers. */
export function deferred<Value = void>(): Deferred<Value> {
  let resolve!: (value: Value) => void;
  const promise = new Promise<Value>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
