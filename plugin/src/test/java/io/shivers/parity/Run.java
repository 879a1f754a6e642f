package io.shivers.parity;

import io.shivers.parity.Pipeline.Answer;
import io.shivers.testing.LocalSpark;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** How one run of a pipeline ended: with an answer or with a failure. */
record Run(@Nullable Answer answer, @Nullable Exception failure, Duration time) {
  /** A run that hangs is cancelled after this long, a hundred times what it should take. */
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  static Run of(Pipeline pipeline, LocalSpark spark) {
    ScheduledExecutorService watchdog = Executors.newSingleThreadScheduledExecutor();
    watchdog.schedule(spark.context()::cancelAllJobs, PATIENCE.toSeconds(), TimeUnit.SECONDS);
    long start = System.nanoTime();
    try {
      return new Run(pipeline.run(spark), null, since(start));
    } catch (Exception e) {
      return new Run(null, e, since(start));
    } finally {
      watchdog.shutdownNow();
    }
  }

  private static Duration since(long start) {
    return Duration.ofNanos(System.nanoTime() - start);
  }

  boolean finished() {
    return failure == null;
  }

  /** Returns the first cause of the failure. */
  Throwable cause() {
    Throwable cause = failure;
    while (cause.getCause() != null) {
      cause = cause.getCause();
    }
    return cause;
  }
}
