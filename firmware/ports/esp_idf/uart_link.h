// A UART as the board's link, at 8N1.
#pragma once

#include "driver/uart.h"

// board_send refuses what would make more than `backlog_bytes` wait.
void uart_link_begin(uart_port_t port, int baud, int tx_pin, int rx_pin, int backlog_bytes);
