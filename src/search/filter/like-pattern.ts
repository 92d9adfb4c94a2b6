/**
 * A pattern of `Like` as a test. `%` is any text, `_` any one character, and a backslash makes the next one plain.
 * The pieces between the `%` have fixed lengths, so each can take its first place, and none is ever tried again.
 */
export function likeTest(pattern: string, ignoresCase: boolean): (text: string) => boolean {
  const pieces = ['']
  for (const [token] of pattern.matchAll(/\\?./gsu)) {
    if (token === '%') pieces.push('')
    else
      pieces[pieces.length - 1] +=
        token === '_' ? '.' : `\\u{${[...token].at(-1)!.codePointAt(0)!.toString(16)}}`
  }
  pieces[pieces.length - 1] += '$'
  const expressions = pieces.flatMap((piece, i) =>
    piece ? new RegExp(piece, `su${i === 0 ? 'y' : 'g'}${ignoresCase ? 'i' : ''}`) : [],
  )
  return (text) => {
    let position = 0
    for (const expression of expressions) {
      expression.lastIndex = position
      if (!expression.test(text)) return false
      position = expression.lastIndex
    }
    return true
  }
}
