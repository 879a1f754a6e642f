package io.shivers.examples.advise;

/**
 * How many times as fast some tasks would run with the plugin.
 *
 * @param taskSeconds their time without it
 */
record Estimate(double taskSeconds, double low, double likely, double high) {
  /** A smaller gain than this is lost in the differences between two runs. */
  private static final double LEAST_GAIN = 1.1;

  /** A range reaches this factor above and below the likely gain, at most. */
  private static final double MAX_SPREAD = 1.41;

  static Estimate of(double taskSeconds, double savedSeconds) {
    double likely = taskSeconds == 0 ? 1 : taskSeconds / (taskSeconds - savedSeconds);
    // The plugin is not expected to slow a job, and a small gain is more certain than a large one.
    double spread = Math.min(MAX_SPREAD, likely * LEAST_GAIN);
    return new Estimate(taskSeconds, Math.max(1, likely / spread), likely, likely * spread);
  }

  boolean gains() {
    return likely >= LEAST_GAIN;
  }

  double secondsSavedAt(double gain) {
    return taskSeconds - taskSeconds / gain;
  }
}
