/** Says what is being measured now, after the minutes and seconds so far. */
export function showProgress(step: string): void {
  const clock = new Date(performance.now()).toISOString().slice(14, 19)
  console.error(`${clock}  ${step}`)
}
