import type { DocumentText } from './document-text'

/*
 * A long document's text is spread over several rows, each small enough for any driver's packet. A part that
 * is continued ends in a line break. Format 1 put more text after that, which is ignored.
 */
const PART_LENGTH = 500_000

export function splitIntoParts({ stems, forms }: DocumentText): DocumentText[] {
  const count = Math.ceil(Math.max(stems.length, forms.length, 1) / PART_LENGTH)
  if (count === 1) return [{ stems, forms }]
  return Array.from({ length: count }, (_, part) => {
    const [start, end] = [part * PART_LENGTH, (part + 1) * PART_LENGTH]
    return {
      stems: slice(stems, start, end) + (part < count - 1 ? '\n' : ''),
      forms: slice(forms, start, end),
    }
  })
}

export function isContinued(part: DocumentText): boolean {
  return part.stems.includes('\n')
}

export function joinParts(parts: readonly DocumentText[]): DocumentText {
  return {
    stems: parts.map(({ stems }) => stems.split('\n', 1)[0]).join(''),
    forms: parts.map(({ forms }) => forms).join(''),
  }
}

// Never between the halves of a surrogate pair.
function slice(text: string, start: number, end: number): string {
  const whole = (position: number): number =>
    position + Number((text.charCodeAt(position) & 0xfc00) === 0xdc00)
  return text.slice(whole(start), whole(end))
}
