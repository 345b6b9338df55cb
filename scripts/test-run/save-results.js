// Jest's own --json throws on a failed test that compared objects which refer to each other, as entities do.
const { writeFileSync } = require('node:fs');

module.exports = function saveResults(results) {
  const files = results.testResults.map((file) => ({
    crashed: Boolean(file.testExecError),
    tests: file.testResults.map(({ status, ancestorTitles }) => ({ status, ancestorTitles })),
  }));
  writeFileSync(process.env.PERDURE_TEST_RESULTS_FILE, JSON.stringify(files));
  return results;
};
