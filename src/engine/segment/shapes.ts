/** A place is a field and a position in it, as one number. */
export const PLACES_PER_FIELD = 2 ** 32

/** The most words that one hit can cover, as "xr700" covers the two of "XR-700". */
export const MAX_SPAN = 8

/**
 * A hit's span and its passage as one number. A passage is a field's text, or one item if the field is a list.
 * Nearly every hit has the plain shape, which is not stored.
 */
export function shapeOf(span: number, passageLength: number, opensPassage: boolean): number {
  return 2 * MAX_SPAN * passageLength + (opensPassage ? MAX_SPAN : 0) + span - 1
}

/** The shape of one word in a field that is one passage. */
export function plainShapeOf(fieldLength: number, position: number): number {
  return shapeOf(1, fieldLength, position === 0)
}
