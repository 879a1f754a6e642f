package io.shivers.examples.advise;

/**
 * How many times as fast some tasks would run with the plugin.
 *
 * @param taskSeconds their time without it
 */
record Estimate(double taskSeconds, double low, double likely, double high) {
  /** A smaller gain than this is lost in the differences between two runs. */
  private static final double LEAST_GAIN = 1.05;

  /** A range reaches this factor above and below the likely gain, at most. */
  private static final double MAX_SPREAD = 1.4;

  static Estimate of(double taskSeconds, double savedSeconds) {
    double likely = taskSeconds == 0 ? 1 : taskSeconds / (taskSeconds - savedSeconds);
    double spread = Math.min(MAX_SPREAD, 1.2 * Math.pow(likely, 0.3));
    return new Estimate(taskSeconds, likely / spread, likely, likely * spread);
  }

  boolean gains() {
    return likely >= LEAST_GAIN;
  }

  double secondsSavedAt(double gain) {
    return Math.max(0, taskSeconds - taskSeconds / gain);
  }
}
