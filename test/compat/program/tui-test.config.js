export default { workers: 1, timeout: 50_000, expect: { timeout: 30_000 } };
