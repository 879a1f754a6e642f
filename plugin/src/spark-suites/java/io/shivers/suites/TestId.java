package io.shivers.suites;

/**
 * A test's suite and name, on one line: some of Spark's names hold line breaks or end in spaces.
 */
record TestId(String suite, String name) {
  private static final String SEPARATOR = ": ";

  TestId {
    name = name.strip().replaceAll("\\s+", " ");
  }

  /** The inverse of {@link #toString}. */
  static TestId parse(String text) {
    String[] parts = text.split(SEPARATOR, 2);
    if (parts.length < 2) {
      throw new IllegalArgumentException("\"" + text + "\" names no test; write \"Suite: test\"");
    }
    return new TestId(parts[0], parts[1]);
  }

  @Override
  public String toString() {
    return suite + SEPARATOR + name;
  }
}
