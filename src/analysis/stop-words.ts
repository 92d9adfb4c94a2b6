import type { Language } from './languages'

// Function words only: articles, pronouns, prepositions, conjunctions, auxiliaries and question words.
const ENGLISH = `a about above after again against all also am an and any are aren't as at be because been before
  being below between both but by can can't cannot could couldn't did didn't do does doesn't doing don't down
  during each few for from further had hadn't has hasn't have haven't having he her here hers herself him himself
  his how i if in into is isn't it it's its itself may me might more most must my myself no nor not of off on
  once only onto or other our ours ourselves out over own same shall she should shouldn't so some such than that
  that's the their theirs them themselves then there there's these they this those through to too under until up
  upon very was wasn't we were weren't what what's when where whether which while who whom whose why will with
  within without would wouldn't you your yours yourself`

const STOP_WORDS: Partial<Record<Language, string>> = {
  english: ENGLISH,
  porter: ENGLISH,
  arabic: `في من إلى على عن مع أن إن أو ثم لا لم لن ما هل هو هي هم هذا هذه ذلك تلك الذي التي كان كانت قد و`,
  bulgarian: `а в във да до е за и или из как като към ли на не но от по при с са се със това че ще`,
  catalan: `a al als amb com de del dels el els en es és i la les no o per però que qui se són un una uns unes`,
  czech: `a ale by byl byla do i jak jako je jsou k na ne nebo o od po pro s se si ta ten to u v ve z za že`,
  danish: `af at blev de dem den denne der det dette du eller en er et for fra han har hun hvad hvor hvordan i
    ikke jeg kan med men og om på sig sin skal som til var ved vi vil`,
  dutch: `aan als bij dan dat de deze die dit door een en er had heeft het hij hoe ik in is je maar met naar niet
    of om ook op over te tot uit van voor waar was wat we werd wordt ze zich zij zijn`,
  finnish: `ei että he hän ja joka jos kanssa kuin kun me mikä minä miten mitä mutta ne niin oli olla on ovat se
    sekä sinä tai te tämä`,
  french: `à au aux avec ce ces cet cette comme comment dans de des du elle elles en est et eux il ils je la le
    les leur leurs lui ma mais me mes mon ne nos notre nous on ont ou où par pas pour que quel quelle qui sa
    sans se ses sont sur ta te tes tu un une vos votre vous y`,
  german: `aber als am an auch auf aus bei bis das dass dem den der des die diese dieser dieses du durch ein eine
    einem einen einer eines er es für haben hat ich ihr ihre im in ins ist mit nach nicht oder sein seine sich
    sie sind so über um und unter vom von vor war waren was wenn wer werden wie wir wird wo wurde zu zum zur`,
  greek: `αλλά από για δεν είναι ένα ένας η ή θα και με μια να ο οι που πώς σε στα στη στην στις στο στον τα τη την
    της τι τις το τον του τους των`,
  hindi: `एक और का कि की के कैसे को क्या था थी थे ने पर भी में यह या लिए वह से है हैं`,
  hungarian: `a az azt csak de egy és ez ezt ha hogy is ki meg mi mint nem vagy van volt`,
  indonesian: `adalah akan apa atau bagaimana dalam dan dari dengan di ini itu juga ke oleh pada tidak untuk yang`,
  italian: `a ad ai al alla alle che chi ci come con da dal dalla degli dei del della delle di e è ed gli ha hanno
    i il in la le lo ma mi ne nei nel nella non o per più se si sono su sul sulla tra un una uno`,
  lithuanian: `apie ar bet buvo dėl į iki ir iš yra kad kaip kas ne nuo o per po prie su tai už`,
  nepali: `एक का कि की को छ छन् त्यो थियो पनि मा यो र लाई ले वा हो`,
  norwegian: `at av ble de den denne der det dette du eller en er et for fra han har hun hva hvor hvordan i ikke
    jeg kan med men og om på seg sin skal som til var ved vi vil å`,
  polish: `a ale był była było co czy dla do i jak jest lub na nie o od oraz po przez przy są się ta ten to w we z za ze że`,
  portuguese: `a à ao aos as às com como da das de do dos e é ela ele eles em entre era foi mais mas na nas não no
    nos o os ou para pela pelo por qual que se sem seu sua são um uma`,
  romanian: `a al ale ca care ce cu cum dar de din este în la lui nu o pe pentru sau se să sunt și un`,
  russian: `а бы был была были было в во вы где да для до его ее если же за и из или их к как когда ли мы на не
    нет но о об он она они оно от по при с со так то ты у что это я`,
  serbian: `a ali da do i ili iz je kako na ne o od po sa se su što u za а али да до и или из је како на не о од по са
    се су што у за`,
  spanish: `a al como con cual cuando de del donde el él ella ellos en entre era es esta este esto fue ha han la
    las le les lo los más me mi no o para pero por que qué se si sin sobre son su sus un una unas unos y`,
  swedish: `att av de den denna det detta du där eller en ett från för han har hon hur i inte jag kan med men och
    om på sig sin ska som till vad var vi vid är`,
  turkish: `ama bir bu da de gibi için ile ise ki mi mı nasıl ne o şu ve veya ya`,
  ukrainian: `а або але в від де для до є з за і із й на не по при про та у це чи що як`,
}

export function stopWordsFor(language: Language): string[] {
  return STOP_WORDS[language]?.split(/\s+/) ?? []
}
