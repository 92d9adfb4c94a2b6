/** The most resident memory that this process has had. */
export function peakMegabytes(): number
