const PARTICLE =
  /(?<=[가-힣])들?(?:(?:에서|에게|한테|께서|으로|부터|까지|[에로와과])[는은도만의]?|이랑|이나|처럼|보다|마다|[은는이가을를의도만랑])$/

// Unicode's three kinds of jamo, each as the keys that type it.
const INITIALS = [...'ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅇㅈㅉㅊㅋㅌㅍㅎ']
const VOWELS = 'ㅏ ㅐ ㅑ ㅒ ㅓ ㅔ ㅕ ㅖ ㅗ ㅗㅏ ㅗㅐ ㅗㅣ ㅛ ㅜ ㅜㅓ ㅜㅔ ㅜㅣ ㅠ ㅡ ㅡㅣ ㅣ'.split(' ')
const FINALS =
  ' ㄱ ㄲ ㄱㅅ ㄴ ㄴㅈ ㄴㅎ ㄷ ㄹ ㄹㄱ ㄹㅁ ㄹㅂ ㄹㅅ ㄹㅌ ㄹㅍ ㄹㅎ ㅁ ㅂ ㅂㅅ ㅅ ㅆ ㅇ ㅈ ㅊ ㅋ ㅌ ㅍ ㅎ'.split(
    ' ',
  )
const [FIRST_SYLLABLE, FIRST_INITIAL] = [0xac00, 0x1100]

export function isKorean(text: string): boolean {
  return /^\p{sc=Hangul}+$/u.test(text)
}

/** The word without the particle that it seems to end in. */
export function withoutParticle(word: string): string | undefined {
  const bare = word.replace(PARTICLE, '')
  // Many words of two syllables end like a particle by chance, as 사과 does.
  return bare !== word && (bare.length > 1 || !/^.[이가과와도로만의랑]$/.test(word)) ? bare : undefined
}

/** The keys that type a syllable or a lone consonant. Empty for any other letter. */
export function keysOf(letter: string): string {
  const syllable = letter.charCodeAt(0) - FIRST_SYLLABLE
  const perInitial = VOWELS.length * FINALS.length
  if (!(syllable >= 0 && syllable < INITIALS.length * perInitial))
    return INITIALS[letter.charCodeAt(0) - FIRST_INITIAL] ?? ''
  const vowel = Math.floor((syllable % perInitial) / FINALS.length)
  return INITIALS[Math.floor(syllable / perInitial)] + VOWELS[vowel] + FINALS[syllable % FINALS.length]
}

/**
 * What a word may become with further keys: `settled` syllables, and then one that starts with `keys`. Its last
 * syllable may grow, or hand its last consonant on to the next.
 */
export function continuationsOf(word: string): { settled: string; keys: string }[] {
  const [before, last] = [word.slice(0, -1), word.slice(-1)]
  const keys = keysOf(last)
  const continuations = keys ? [{ settled: before, keys }] : []
  const final = keys.length > 2 ? (last.charCodeAt(0) - FIRST_SYLLABLE) % FINALS.length : 0
  if (final === 0) return continuations
  const shorter = String.fromCharCode(last.charCodeAt(0) - final + FINALS.indexOf(FINALS[final].slice(0, -1)))
  return [...continuations, { settled: before + shorter, keys: keys.slice(-1) }]
}
