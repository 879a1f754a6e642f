package io.shivers.examples;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.io.PrintWriter;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;
import org.apache.spark.SparkStageInfo;
import org.apache.spark.SparkStatusTracker;
import org.apache.spark.sql.SparkSession;
import scala.Option;

/**
 * Shows that a long step is alive: its name, its time so far, and the tasks that Spark has done. A
 * terminal gets one line that is rewritten each second; a log gets a new one every ten.
 */
public final class Progress {
  /** A step that returns nothing. */
  public interface Step {
    void run() throws Exception;
  }

  /** Set by examples/run, since Java cannot ask whether standard error is a terminal. */
  private static final boolean TERMINAL = Boolean.getBoolean("shivers.terminal");

  private static final String CLEAR_LINE = "\r\033[K";

  private final PrintWriter err;
  private final String label;
  private final Supplier<String> status;
  private final long start = System.nanoTime();
  private final CountDownLatch finished = new CountDownLatch(1);

  private Progress(PrintWriter err, String label, Supplier<String> status) {
    this.status = status;
    this.err = err;
    this.label = label;
  }

  /** Runs the step on this thread, and reports on it to {@code err} until it ends. */
  public static void run(PrintWriter err, String label, Step step) throws Exception {
    call(
        err,
        label,
        () -> {
          step.run();
          return true;
        });
  }

  /** As {@link #run}, for a step with a result. */
  public static <T> T call(PrintWriter err, String label, Callable<T> step) throws Exception {
    return call(err, label, Progress::tasks, step);
  }

  /** As {@link #run}, for a step that tells by itself how far it has come. */
  public static <T> T call(PrintWriter err, String label, Supplier<String> status, Callable<T> step)
      throws Exception {
    Progress progress = new Progress(err, label, status);
    progress.show("");
    Thread ticker = new Thread(progress::tick, "progress");
    ticker.setDaemon(true);
    ticker.start();
    try {
      return step.call();
    } finally {
      progress.finished.countDown();
      ticker.join();
      if (TERMINAL) {
        err.print(CLEAR_LINE);
        err.flush();
      }
    }
  }

  private void tick() {
    try {
      while (!finished.await(TERMINAL ? 1 : 10, SECONDS)) {
        show(" " + NANOSECONDS.toSeconds(System.nanoTime() - start) + " s" + status.get());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void show(String detail) {
    String line = label + " ..." + detail;
    err.print(TERMINAL ? CLEAR_LINE + line : line + System.lineSeparator());
    err.flush();
  }

  private static String tasks() {
    Option<SparkSession> session = SparkSession.getDefaultSession();
    if (session.isEmpty()) {
      return "";
    }
    SparkStatusTracker tracker = session.get().sparkContext().statusTracker();
    int done = 0;
    int all = 0;
    for (int id : tracker.getActiveStageIds()) {
      Option<SparkStageInfo> stage = tracker.getStageInfo(id);
      if (stage.isDefined()) {
        done += stage.get().numCompletedTasks();
        all += stage.get().numTasks();
      }
    }
    return all == 0 ? "" : ", " + done + " of " + all + " tasks in this stage";
  }
}
