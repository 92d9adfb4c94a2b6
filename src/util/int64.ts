/** A 64-bit integer: a number where that is exact, otherwise its digits. */
export function int64(value: string): number | string {
  const number = Number(value)
  return Number.isSafeInteger(number) ? number : value
}
