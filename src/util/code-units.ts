/** Writes the text's UTF-16 code units into `units`, from `start` on. */
export function copyUnits(text: string, units: Uint16Array, start: number): void {
  // V8 has many kinds of string. Once a loop has met five, `text.charCodeAt` looks the method up for each character.
  for (let i = 0, { length } = text; i < length; i++)
    units[start + i] = String.prototype.charCodeAt.call(text, i)
}
