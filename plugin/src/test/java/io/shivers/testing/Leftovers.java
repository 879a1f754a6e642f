package io.shivers.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.apache.spark.SparkEnv;

/** Checks that tasks, however they ended, left no file, descriptor or memory. */
public final class Leftovers {
  private Leftovers() {}

  public static void assertNone(LocalSpark spark) {
    // A job fails as soon as one task does. Its other tasks take a moment to be killed.
    for (int i = 0; i < 3000 && !find(spark).isEmpty(); i++) {
      LockSupport.parkNanos(10_000_000);
    }
    assertThat(find(spark)).isEmpty();
  }

  private static List<String> find(LocalSpark spark) {
    List<String> found = new ArrayList<>();
    spark.temporaryFiles().forEach(file -> found.add(file.toString()));
    spark.localFiles("shuffle_").stream()
        .map(Object::toString)
        .filter(name -> !name.matches(".*\\.(data|index|checksum\\.\\w+)"))
        .forEach(found::add);
    long memory = SparkEnv.get().memoryManager().executionMemoryUsed();
    if (memory > 0) {
      found.add(memory + " bytes of memory");
    }
    File[] descriptors = new File("/proc/self/fd").listFiles();
    for (File descriptor : descriptors == null ? new File[0] : descriptors) {
      String target = targetOf(descriptor);
      if (target.startsWith(spark.directory().toString()) && target.contains("temp_")) {
        found.add("open " + target);
      }
    }
    return found;
  }

  private static String targetOf(File descriptor) {
    try {
      return Files.readSymbolicLink(descriptor.toPath()).toString();
    } catch (IOException closedMeanwhile) {
      return "";
    }
  }
}
