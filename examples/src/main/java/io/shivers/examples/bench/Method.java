package io.shivers.examples.bench;

import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * The conditions that every engine runs under.
 *
 * @param heapMegabytes for jobs that are not meant to spill
 * @param extraSettings Spark settings that go over the usual ones
 */
record Method(
    int repeats,
    long heapMegabytes,
    Map<String, String> extraSettings,
    List<String> extraJvmOptions) {

  static final long SPILLING_HEAP_MEGABYTES = 600;

  static final long USUAL_HEAP_MEGABYTES = 3 << 10;

  /** What a JVM that runs Spark takes besides its heap. */
  private static final long OVERHEAD_MEGABYTES = 1000;

  /** The usual heap, or less if that many JVMs would not fit in nine tenths of the memory. */
  static long fittedHeap(long machineMegabytes, int jvms) {
    long share = machineMegabytes * 9 / 10 / jvms - OVERHEAD_MEGABYTES;
    return Math.max(SPILLING_HEAP_MEGABYTES, Math.min(USUAL_HEAP_MEGABYTES, share));
  }

  /** The machine's memory, or the container's. */
  static long machineMegabytes() {
    return ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize()
        >> 20;
  }

  List<String> jvmOptions(boolean smallHeap) {
    long heap = smallHeap ? SPILLING_HEAP_MEGABYTES : heapMegabytes;
    // Without touching the heap first, page faults would swamp the early runs.
    List<String> options =
        new ArrayList<>(List.of("-Xms" + heap + "m", "-Xmx" + heap + "m", "-XX:+AlwaysPreTouch"));
    options.addAll(extraJvmOptions);
    return options;
  }

  Map<String, String> settings(boolean spilling) {
    Map<String, String> settings = new TreeMap<>();
    settings.put("spark.master", "local[2]");
    settings.put("spark.serializer", "org.apache.spark.serializer.KryoSerializer");
    if (spilling) {
      // With Spark's 200, a partition would fit even the small heap.
      settings.put("spark.sql.shuffle.partitions", "4");
      // One task for each file: none is split, and no two are worth opening together.
      settings.put("spark.sql.files.maxPartitionBytes", "1t");
      settings.put("spark.sql.files.openCostInBytes", "1t");
    }
    settings.putAll(extraSettings);
    return settings;
  }
}
