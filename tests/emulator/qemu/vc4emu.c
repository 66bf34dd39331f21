// SPDX-License-Identifier: GPL-2.0
/*
 * Joins QEMU's Raspberry Pi machines to the Rust model in $VC4EMU_LIB, and adds the
 * bare bones of a Pi 5. The model's side of this interface is model/src/qemu.rs.
 * Every call holds QEMU's big lock.
 */

#include "qemu/osdep.h"
#include <dlfcn.h>
#include <libfdt.h>
#include "exec/address-spaces.h"
#include "hw/arm/bcm2836.h"
#include "hw/arm/bcm2838.h"
#include "hw/arm/raspi_platform.h"
#include "hw/boards.h"
#include "hw/char/pl011.h"
#include "hw/core/cpu.h"
#include "hw/intc/arm_gic.h"
#include "hw/irq.h"
#include "qemu/error-report.h"
#include "qemu/timer.h"
#include "qemu/units.h"
#include "system/cpu-timers.h"
#include "system/system.h"

/* These match the overlays in dt/. */
#define VIRTIO_COUNT 4
#define VIRTIO_BASE 0xf0010000
#define VIRTIO_STRIDE 0x1000
#define VIRTIO_GPU_IRQ 4

#define GPU_IRQS 64
#define FIRST_GPU_SPI 64

#define PI5_CPUS 4
#define PI5_SPIS 288
#define PI5_VIRTUAL_TIMER_IRQ 27
#define PI5_GIC 0x107fff9000
#define PI5_UART 0x107d001000
/* Of 16 GiB there are only the first and the last, as in model/src/ram.rs. */
#define PI5_LAST_GIB (15 * GiB)
#define PI5_FIRMWARE_SIZE (8 * MiB)

typedef enum { CHIP_BCM2835, CHIP_BCM2711, CHIP_BCM2712_C1, CHIP_BCM2712_D0 } Chip;

typedef struct {
    uint64_t base, control, attributes;
} KernelTables;

typedef struct {
    uint8_t *ram;
    uint64_t ram_size;
    Chip chip;
    void (*map)(uint64_t address, uint64_t size);
    void (*set_irq)(uint32_t line, bool level);
    void (*set_timer)(int64_t deadline);
    void (*exit)(int status);
    int (*current_cpu)(void);
    bool (*cpu_sleeps)(int index);
    KernelTables (*kernel_tables)(void);
    void (*hold_clock)(bool held);
} Host;

static struct {
    void (*start)(const Host *host);
    uint32_t (*read)(int64_t now, uint64_t address, uint32_t size);
    void (*write)(int64_t now, uint64_t address, uint32_t size, uint32_t value);
    void (*tick)(int64_t now);
    void (*stop)(void);
} model;

static Chip chip;
static DeviceState *controller;
static QEMUTimer *timer;

/* A line is an SPI from BCM2711 on. Before it, the GPU's interrupts come first, then the ARM's. */
static qemu_irq irq_line(uint32_t line)
{
    if (chip != CHIP_BCM2835) {
        return qdev_get_gpio_in(controller, line);
    }
    if (line < GPU_IRQS) {
        return qdev_get_gpio_in_named(controller, BCM2835_IC_GPU_IRQ, line);
    }
    return qdev_get_gpio_in_named(controller, BCM2835_IC_ARM_IRQ, line - GPU_IRQS);
}

static int64_t now(void)
{
    return qemu_clock_get_ns(QEMU_CLOCK_VIRTUAL);
}

static uint64_t window_read(void *base, hwaddr offset, unsigned size)
{
    return model.read(now(), (uintptr_t)base + offset, size);
}

static void window_write(void *base, hwaddr offset, uint64_t value, unsigned size)
{
    model.write(now(), (uintptr_t)base + offset, size, value);
}

static const MemoryRegionOps window_ops = {
    .read = window_read,
    .write = window_write,
    .endianness = DEVICE_LITTLE_ENDIAN,
    .valid = { .min_access_size = 1, .max_access_size = 8 },
    .impl = { .min_access_size = 1, .max_access_size = 4 },
};

/* A window hides whatever QEMU has at its address. */
static void host_map(uint64_t address, uint64_t size)
{
    MemoryRegion *window = g_new(MemoryRegion, 1);

    memory_region_init_io(window, NULL, &window_ops, (void *)(uintptr_t)address, "vc4emu", size);
    memory_region_add_subregion_overlap(get_system_memory(), address, window, 100);
}

static void host_set_irq(uint32_t line, bool level)
{
    qemu_set_irq(irq_line(line), level);
}

static void host_set_timer(int64_t deadline)
{
    timer_mod(timer, deadline);
}

static int host_current_cpu(void)
{
    return current_cpu ? current_cpu->cpu_index : 0;
}

static bool host_cpu_sleeps(int index)
{
    return qemu_get_cpu(index)->halted;
}

static KernelTables host_kernel_tables(void)
{
    CPUARMState *state = &ARM_CPU(first_cpu)->env;

    return (KernelTables) { state->cp15.ttbr1_el[1], state->cp15.tcr_el[1], state->cp15.mair_el[1] };
}

static void host_hold_clock(bool held)
{
    if (held) {
        cpu_disable_ticks();
    } else {
        cpu_enable_ticks();
    }
}

static void deadline_reached(void *unused)
{
    model.tick(now());
}

/* QEMU does the same, but prints a warning for each on every boot. */
static void remove_absent_devices(const struct arm_boot_info *info, void *tree)
{
    static const char *const absent[] = {
        "brcm,bcm2711-pcie", "brcm,bcm2711-rng200", "brcm,bcm2711-thermal", "brcm,bcm2711-genet-v5",
    };

    for (int i = 0; i < ARRAY_SIZE(absent); i++) {
        int node = fdt_node_offset_by_compatible(tree, -1, absent[i]);

        if (node >= 0) {
            fdt_nop_node(tree, node);
        }
    }
}

static void *symbol(void *library, const char *name)
{
    void *address = library ? dlsym(library, name) : NULL;

    if (!address) {
        error_report("VC4EMU_LIB must name the display model: %s", dlerror());
        exit(EXIT_FAILURE);
    }
    return address;
}

static void start_model(MachineState *machine)
{
    void *library = dlopen(getenv("VC4EMU_LIB"), RTLD_NOW);
    int virtio_line = (chip == CHIP_BCM2835 ? 0 : FIRST_GPU_SPI) + VIRTIO_GPU_IRQ;

    model.start = symbol(library, "vc4emu_start");
    model.read = symbol(library, "vc4emu_read");
    model.write = symbol(library, "vc4emu_write");
    model.tick = symbol(library, "vc4emu_tick");
    model.stop = symbol(library, "vc4emu_stop");

    timer = timer_new_ns(QEMU_CLOCK_VIRTUAL, deadline_reached, NULL);
    for (int i = 0; i < VIRTIO_COUNT; i++) {
        sysbus_create_simple("virtio-mmio", VIRTIO_BASE + i * VIRTIO_STRIDE,
                             irq_line(virtio_line + i));
    }
    model.start(&(Host) {
        .ram = memory_region_get_ram_ptr(machine->ram),
        .ram_size = machine->ram_size,
        .chip = chip,
        .map = host_map,
        .set_irq = host_set_irq,
        .set_timer = host_set_timer,
        .exit = exit,
        .current_cpu = host_current_cpu,
        .cpu_sleeps = host_cpu_sleeps,
        .kernel_tables = host_kernel_tables,
        .hold_clock = host_hold_clock,
    });
    atexit(model.stop);
}

void vc4emu_attach(MachineState *machine, BCM283XBaseState *soc);

void vc4emu_attach(MachineState *machine, BCM283XBaseState *soc)
{
    /* Parked CPUs spin, and their instructions would count. */
    for (int i = 1; icount_enabled() && i < BCM283X_NCPUS; i++) {
        CPU(&soc->cpu[i].core)->start_powered_off = true;
    }

    if (object_dynamic_cast(OBJECT(soc), TYPE_BCM2838)) {
        chip = CHIP_BCM2711;
        /* QEMU hands the GIC's inputs over to this device. */
        controller = DEVICE(&BCM2838(soc)->peripherals);
    } else {
        chip = CHIP_BCM2835;
        controller = DEVICE(&BCM283X(soc)->peripherals.parent_obj.ic);
    }
    RASPI_BASE_MACHINE(machine)->binfo.modify_dtb = remove_absent_devices;
    start_model(machine);
}

static void map_gibibyte(MachineState *machine, int index, uint64_t address)
{
    MemoryRegion *bank = g_new(MemoryRegion, 1);

    memory_region_init_alias(bank, NULL, "bank", machine->ram, index * GiB, GiB);
    memory_region_add_subregion(get_system_memory(), address, bank);
}

/* Linux runs at EL1, on the virtual timer, and QEMU answers its PSCI calls. */
static void pi5_init(MachineState *machine, Chip stepping, int uart_spi)
{
    static struct arm_boot_info boot = {
        .ram_size = GiB - PI5_FIRMWARE_SIZE,
        .psci_conduit = QEMU_PSCI_CONDUIT_SMC,
    };
    DeviceState *cpus[PI5_CPUS];
    SysBusDevice *gic;

    chip = stepping;
    map_gibibyte(machine, 0, 0);
    map_gibibyte(machine, 1, PI5_LAST_GIB);

    for (int i = 0; i < PI5_CPUS; i++) {
        cpus[i] = qdev_new(ARM_CPU_TYPE_NAME("cortex-a76"));
        qdev_prop_set_uint64(cpus[i], "mp-affinity", i << 8);
        /* A board has 54 MHz, but QEMU rounds a tick to whole nanoseconds and would run fast. */
        qdev_prop_set_uint64(cpus[i], "cntfrq", 50000000);
        qdev_prop_set_bit(cpus[i], "has_el2", false);
        qdev_prop_set_bit(cpus[i], "has_el3", false);
        qdev_realize(cpus[i], NULL, &error_fatal);
    }

    controller = qdev_new(TYPE_ARM_GIC);
    gic = SYS_BUS_DEVICE(controller);
    qdev_prop_set_uint32(controller, "revision", 2);
    qdev_prop_set_uint32(controller, "num-cpu", PI5_CPUS);
    qdev_prop_set_uint32(controller, "num-irq", PI5_SPIS + GIC_INTERNAL);
    sysbus_realize_and_unref(gic, &error_fatal);
    sysbus_mmio_map(gic, 0, PI5_GIC);
    sysbus_mmio_map(gic, 1, PI5_GIC + 0x1000);
    for (int i = 0; i < PI5_CPUS; i++) {
        sysbus_connect_irq(gic, i, qdev_get_gpio_in(cpus[i], ARM_CPU_IRQ));
        qdev_connect_gpio_out(cpus[i], GTIMER_VIRT,
                              irq_line(PI5_SPIS + i * GIC_INTERNAL + PI5_VIRTUAL_TIMER_IRQ));
    }

    pl011_create(PI5_UART, irq_line(uart_spi), serial_hd(0));
    start_model(machine);
    arm_load_kernel(ARM_CPU(cpus[0]), machine, &boot);
}

static void pi5_d0_init(MachineState *machine)
{
    pi5_init(machine, CHIP_BCM2712_D0, 120);
}

static void pi5_c1_init(MachineState *machine)
{
    pi5_init(machine, CHIP_BCM2712_C1, 121);
}

static void describe_pi5(MachineClass *class)
{
    class->desc = "Raspberry Pi 5 (BCM2712 D0)";
    class->init = pi5_d0_init;
    class->default_cpus = class->min_cpus = class->max_cpus = PI5_CPUS;
    class->default_ram_size = 2 * GiB;
    class->default_ram_id = "ram";
}

static void describe_pi5_c1(MachineClass *class)
{
    describe_pi5(class);
    class->desc = "Raspberry Pi 5 (BCM2712 C1)";
    class->init = pi5_c1_init;
}

DEFINE_MACHINE("raspi5b", describe_pi5)
DEFINE_MACHINE("raspi5b-c1", describe_pi5_c1)
