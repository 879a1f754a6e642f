package io.shivers.examples.bench.job;

/** A job's result is out of order, or is not stock Spark's. */
public final class WrongAnswer extends RuntimeException {
  private static final long serialVersionUID = 1L;

  WrongAnswer(String reason) {
    super("wrong answer: " + reason);
  }
}
