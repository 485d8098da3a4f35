export async function evaluateBoardFile(path: string): Promise<unknown> {
  return (await import(path)).default;
}
