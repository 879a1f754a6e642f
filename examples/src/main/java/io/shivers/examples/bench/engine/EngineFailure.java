package io.shivers.examples.bench.engine;

/** An engine gave no figure for a job: it failed, died, or gave a wrong answer. */
public final class EngineFailure extends RuntimeException {
  private static final long serialVersionUID = 1L;

  EngineFailure(String message) {
    super(message);
  }
}
