/* Runs firmware on simavr's ATmega328P for one simulated second, with 1, 2 and 4 V on A0, A1 and
   A2, and saves what its UART sends. Usage: run_avr FIRMWARE.elf OUTPUT */

#include <stdio.h>

#include <avr_adc.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>

static void save(avr_irq_t *irq, uint32_t byte, void *file) { fputc(byte, file); }

int main(int argc, char **argv) {
  static elf_firmware_t firmware;
  if (argc != 3 || elf_read_firmware(argv[1], &firmware)) return 1;
  FILE *output = fopen(argv[2], "wb");
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = 16000000;
  avr->vcc = avr->avcc = 5000;

  uint32_t no_console_and_no_sleep = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console_and_no_sleep);
  avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT);
  avr_irq_register_notify(uart, save, output);
  for (int input = 0; input < 3; input++)
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + input), 1000 << input);

  while (avr->cycle < avr->frequency)
    if (avr_run(avr) != cpu_Running) return 1;
  return fclose(output);
}
