/** Computes something once for each object, and forgets it with the object. */
export function memoize<Subject extends object, Result>(
  compute: (subject: Subject) => Result,
): (subject: Subject) => Result {
  const results = new WeakMap<Subject, Result>();
  return (subject) => {
    let result = results.get(subject);
    if (result === undefined) {
      result = compute(subject);
      results.set(subject, result);
    }
    return result;
  };
}
