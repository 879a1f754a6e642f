package io.shivers.external.memory;

import com.sun.management.HotSpotDiagnosticMXBean;
import io.shivers.annotation.Internal;
import java.lang.management.ManagementFactory;

/**
 * What a large array really takes on the heap. G1 gives an array of more than half a region whole
 * regions of its own, so one that is just over a region takes two.
 */
@Internal
public final class HeapRegions {
  /** Room for an array's header, rounded up to a cache line. */
  public static final int ARRAY_HEADER_BYTES = 64;

  static final long REGION_BYTES = regionBytes();

  private HeapRegions() {}

  /** Returns the longest array that takes no more heap than one of {@code bytes} does. */
  public static long roundUp(long bytes) {
    long withHeader = bytes + ARRAY_HEADER_BYTES;
    return withHeader <= REGION_BYTES / 2
        ? bytes
        : ((withHeader + REGION_BYTES - 1) & -REGION_BYTES) - ARRAY_HEADER_BYTES;
  }

  /** Under another collector, returns the size that G1 would choose: 1/2,048 of the heap. */
  private static long regionBytes() {
    long configured = configuredRegionBytes();
    long share = 2 * Long.highestOneBit(Runtime.getRuntime().maxMemory() / 2048 - 1);
    return configured > 0 ? configured : Math.max(1 << 20, Math.min(share, 32 << 20));
  }

  private static long configuredRegionBytes() {
    try {
      HotSpotDiagnosticMXBean jvm =
          ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
      return jvm == null ? 0 : Long.parseLong(jvm.getVMOption("G1HeapRegionSize").getValue());
    } catch (IllegalArgumentException | LinkageError notHotSpot) {
      return 0;
    }
  }
}
