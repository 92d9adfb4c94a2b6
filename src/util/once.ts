import { entryOf } from './collections'

const done = new WeakMap<object, Set<string>>()

/** True only the first time that it is asked about `job` for `owner`. It keeps a method from being wrapped twice. */
export function isFirstTime(owner: object, job: string): boolean {
  const jobs = entryOf(done, owner, () => new Set<string>())
  return jobs.size < jobs.add(job).size
}

/** Remembers what `compute` gives for each object, as long as that lives. For results that never change. */
export function memoized<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const values = new WeakMap<Key, Value>()
  return (key) => entryOf(values, key, () => compute(key))
}
