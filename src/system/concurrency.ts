/** Maps with at most `limit` calls under way. After a failure it starts no more, and waits for those that run. */
export async function mapLimited<T, R>(
  items: readonly T[],
  limit: number,
  work: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const failures: unknown[] = [];
  const queue = items.entries();
  const worker = async (): Promise<void> => {
    for (const [index, item] of queue) {
      if (failures.length > 0) return;
      try {
        results[index] = await work(item);
      } catch (error) {
        failures.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, worker));
  if (failures.length > 0) throw failures[0];
  return results;
}

/** Merges the calls made in one turn of the event loop into one call of `load`. Batches never overlap. */
export function batched<K, R>(load: (keys: K[]) => Promise<R>): (keys: readonly K[]) => Promise<R> {
  let open: { keys: Set<K>; result: Promise<R> } | undefined;
  let previous: Promise<unknown> = Promise.resolve();
  return (keys) => {
    if (!open) {
      const gathered = new Set<K>();
      const result = previous.then(nextTurn).then(() => {
        open = undefined;
        return load([...gathered]);
      });
      previous = result.then(
        () => undefined,
        () => undefined,
      );
      open = { keys: gathered, result };
    }
    for (const key of keys) open.keys.add(key);
    return open.result;
  };
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
